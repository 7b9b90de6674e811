import * as tf from '@tensorflow/tfjs';
import { adamUpdate } from '../backend/index.js';
import { withOverrides } from '../layers/graph/override.js';
import { alias } from '../layers/base/tensors.js';

/** `'momentum'` is SGD with momentum 0.9. For other settings, pass a `tf.train` optimizer. */
export type OptimizerName = 'adam' | 'sgd' | 'momentum' | 'rmsprop';

export interface UpdateSettings {
  learningRate: number;
  /** Counts from 1. */
  step: number;
  /** Decoupled weight decay. */
  decay: number;
}

interface UpdateRule {
  learningRate: number;
  /** How many tensors it keeps for each weight. They start at zero. */
  slots: number;
  /** Gives the new weight, then the new state. */
  apply(
    weight: tf.Tensor,
    gradient: tf.Tensor,
    state: tf.Tensor[],
    settings: UpdateSettings,
  ): tf.Tensor[];
}

const EPSILON = 1e-7;

function descend(
  weight: tf.Tensor,
  direction: tf.Tensor,
  { learningRate, decay }: UpdateSettings,
): tf.Tensor {
  const kept = decay ? tf.mul(weight, 1 - learningRate * decay) : weight;
  return tf.sub(kept, tf.mul(direction, learningRate));
}

export const UPDATE_RULES: Record<OptimizerName, UpdateRule> = {
  adam: {
    learningRate: 0.001,
    slots: 2,
    apply(weight, gradient, [mean, variance], settings) {
      const next = adamUpdate(
        { weight, gradient, mean, variance },
        { ...settings, beta1: 0.9, beta2: 0.999, epsilon: EPSILON },
      );
      return [next.weight, next.mean, next.variance];
    },
  },
  sgd: {
    learningRate: 0.01,
    slots: 0,
    apply: (weight, gradient, _, settings) => [descend(weight, gradient, settings)],
  },
  momentum: {
    learningRate: 0.01,
    slots: 1,
    apply(weight, gradient, [velocity], settings) {
      const next = tf.add(tf.mul(velocity, 0.9), gradient);
      return [descend(weight, next, settings), next];
    },
  },
  rmsprop: {
    learningRate: 0.001,
    slots: 1,
    apply(weight, gradient, [meanSquare], settings) {
      const next = tf.add(tf.mul(meanSquare, 0.9), tf.mul(tf.square(gradient), 0.1));
      return [descend(weight, tf.div(gradient, tf.sqrt(tf.add(next, EPSILON))), settings), next];
    },
  },
};

/** Moves weights along their gradients. */
export interface Optimizer {
  readonly learningRate: number;
  /** Gives the next value of each weight, or none where it has no gradient. Call inside `tf.tidy`. */
  propose(gradients: tf.NamedTensorMap, settings: UpdateSettings): (tf.Tensor | undefined)[];
  dispose(): void;
}

/** A weight to train, and whether weight decay pulls on it. */
export interface Trained {
  variable: tf.Variable;
  decays: boolean;
}

function builtIn(rule: UpdateRule, trained: readonly Trained[]): Optimizer {
  const states: tf.Tensor[][] = [];
  return {
    learningRate: rule.learningRate,
    propose: (gradients, settings) =>
      trained.map(({ variable, decays }, i) => {
        const gradient = gradients[variable.name] as tf.Tensor | undefined;
        if (!gradient) return undefined;
        const state = states[i] ?? Array.from({ length: rule.slots }, () => tf.zerosLike(variable));
        const [weight, ...next] = rule.apply(variable, gradient, state, {
          ...settings,
          decay: decays ? settings.decay : 0,
        });
        tf.dispose(state);
        states[i] = next.map((tensor) => tf.keep(tensor));
        return weight;
      }),
    dispose: () => tf.dispose(states),
  };
}

/** The user's own optimizer, which keeps its state and is theirs to dispose. */
function borrowed(optimizer: tf.Optimizer, trained: readonly Trained[]): Optimizer {
  const variables = trained.map(({ variable }) => variable);
  // The rate is a protected field, which SGD and momentum also hold negated, as the scalar `c`.
  const { learningRate: ownRate = 0 } = optimizer as { learningRate?: number };
  return {
    learningRate: ownRate,
    propose(gradients, { learningRate, decay }) {
      const before = variables.map(alias);
      const rate = { learningRate, ...('c' in optimizer && { c: tf.scalar(-learningRate) }) };
      withOverrides([[optimizer, rate]], () =>
        optimizer.applyGradients(variables.map(({ name }) => ({ name, tensor: gradients[name] }))),
      );
      return variables.map((variable, i) => {
        const shrink = trained[i].decays ? learningRate * decay : 0;
        const next = shrink ? tf.sub(variable, tf.mul(before[i], shrink)) : alias(variable);
        variable.assign(before[i]);
        return variable.name in gradients ? next : undefined;
      });
    },
    dispose() {},
  };
}

export function makeOptimizer(
  choice: OptimizerName | tf.Optimizer,
  trained: readonly Trained[],
): Optimizer {
  return typeof choice === 'string'
    ? builtIn(UPDATE_RULES[choice], trained)
    : borrowed(choice, trained);
}
