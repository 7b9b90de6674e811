import * as tf from '@tensorflow/tfjs';
import { UncertaintyError, type Key } from '../core/index.js';
import { takeData, tileRows } from '../layers/base/tensors.js';
import { memberCount, type Graph } from '../layers/graph/graph.js';
import { feed, runWithMembers, type RunContext } from '../layers/graph/run.js';
import { layersWithin } from '../layers/graph/tree.js';
import type { EpochRecord } from './early-stopping.js';
import type { Examples } from './examples.js';
import { clipByNorm, gradientsOf } from './gradients.js';
import { Hooks, scaleStep } from './hooks.js';
import type { Objective } from './objective.js';
import { makeOptimizer, type Optimizer, type OptimizerName } from './optimizers.js';

export interface TrainerSettings {
  objectives: readonly Objective[];
  lossWeights?: readonly number[];
  classWeights?: readonly number[];
  optimizer: OptimizerName | tf.Optimizer;
  weightDecay?: number;
  clipNorm?: number;
}

/** The work on one batch: an update of the weights, or its validation figures. */
export class Trainer {
  readonly optimizer: Optimizer;
  readonly hooks: Hooks;
  /** A batch must be a multiple of this, for the members of an ensemble to share it. */
  private readonly multiple: number;
  private readonly weights: tf.LayerVariable[];
  private readonly variables: tf.Variable[];
  private readonly regularizers: (() => tf.Scalar)[];
  private readonly frozen: ReadonlySet<tf.layers.Layer>;

  constructor(
    model: tf.LayersModel,
    readonly graph: Graph,
    private readonly settings: TrainerSettings,
  ) {
    const trainable = new Set(model.trainableWeights.filter((weight) => weight.trainable));
    if (trainable.size === 0) {
      throw new UncertaintyError(
        'INVALID_MODEL',
        'fit: the model has no trainable weights. Set trainable to true on a layer.',
      );
    }
    const layers = layersWithin(model);
    this.weights = [...trainable];
    this.variables = this.weights.map((weight) => weight.read() as tf.Variable);
    // A wrapper repeats its layer's regularisers. A recurrent layer hides those of its cell.
    this.regularizers = [...new Set(layers.flatMap((layer) => layer.losses))];
    // As in Keras, frozen batch normalisation keeps its statistics.
    this.frozen = new Set(
      layers.filter(
        ({ weights }) => weights.length && !weights.some((weight) => trainable.has(weight)),
      ),
    );
    this.hooks = new Hooks(model);
    const size = memberCount(graph.steps);
    this.multiple = graph.steps.some(({ parts }) =>
      parts.some(({ traits }) => traits.members?.batch === 'split'),
    )
      ? size
      : 1;
    // Decay pulls on kernels only, as usual: biases and gains have rank 1, or are marked.
    const trained = this.weights.map((weight, i) => ({
      variable: this.variables[i],
      decays: weight.shape.length > 1 && !this.hooks.stepScales.has(weight),
    }));
    this.optimizer = makeOptimizer(settings.optimizer, trained);
  }

  /** Takes one step on the rows at `indices`, and gives their loss before it. */
  async update(
    examples: Examples,
    indices: Int32Array,
    key: Key,
    { step, epoch }: { step: number; epoch: number },
    learningRate: number,
  ): Promise<number> {
    const { classWeights, clipNorm, weightDecay: decay = 0 } = this.settings;
    const rows = new Int32Array(Math.ceil(indices.length / this.multiple) * this.multiple).map(
      (_, i) => indices[i % indices.length],
    );
    this.hooks.onStep({ step, examples: examples.indices.length });
    const loss = tf.tidy(() => {
      const { value, grads } = gradientsOf(() => {
        const { loss } = this.forward(
          examples,
          rows,
          { phase: 'train', key },
          { classWeights, epoch },
        );
        return this.regularizers.reduce((total, regularizer) => tf.add(total, regularizer()), loss);
      }, this.variables);
      const gradients = clipNorm ? clipByNorm(grads, clipNorm) : grads;
      this.optimizer
        .propose(gradients, { learningRate, step: step + 1, decay })
        .forEach((next, i) => {
          // Writing through the layer's variable applies its constraint, which model.fit skips.
          const weight = this.weights[i];
          if (next) weight.write(scaleStep(weight.read(), next, this.hooks.stepScales.get(weight)));
        });
      return value;
    });
    return (await takeData(loss))[0];
  }

  /** The mean figures of the rows at `indices`, with the noise off. */
  async measure(
    examples: Examples,
    indices: Int32Array,
    key: Key,
  ): Promise<Pick<EpochRecord, 'validationLoss' | 'validationAccuracy'>> {
    const figures = tf.tidy(() => {
      const { loss, targets, outputs } = this.forward(examples, indices, { phase: 'predict', key });
      const accuracies = this.settings.objectives.flatMap((objective, i) =>
        objective.classifies ? [tf.mean(objective.rowAccuracies(targets[i], outputs[i]))] : [],
      );
      return tf.stack(accuracies.length ? [loss, tf.mean(tf.stack(accuracies))] : [loss]);
    });
    const [validationLoss, validationAccuracy] = await takeData(figures);
    return { validationLoss, validationAccuracy };
  }

  private forward(
    examples: Examples,
    indices: Int32Array,
    pass: Pick<RunContext, 'phase' | 'key'>,
    weighing: { classWeights?: readonly number[]; epoch?: number } = {},
  ): { loss: tf.Scalar; targets: tf.Tensor[]; outputs: tf.Tensor[] } {
    const { objectives, lossWeights } = this.settings;
    const context = {
      ...pass,
      layout: { first: 0, count: indices.length, samples: [0] },
      frozen: this.frozen,
      outputs: objectives.some(({ classifies }) => classifies)
        ? undefined
        : ('regression' as const),
    };
    const inputs = feed(
      this.graph.inputs,
      examples.inputs.map((rows) => rows.take(indices)),
    );
    const outputs = runWithMembers(
      objectives.map(({ slot }) => slot),
      inputs,
      context,
    );
    // An ensemble gives copies of the batch, one after another.
    const forOutput = (tensor: tf.Tensor, i: number): tf.Tensor =>
      tileRows(tensor, Math.max(1, Math.floor(outputs[i].shape[0] / indices.length)));
    const targets = examples.targets.map((rows, i) => forOutput(rows.take(indices), i));
    const weights = examples.weights?.take(indices);

    const losses = objectives.map((objective, i) => {
      const rows = objective.rowLosses(targets[i], outputs[i], weighing);
      if (weights && rows.rank === 0) {
        throw new UncertaintyError(
          'INVALID_OPTION',
          'fit: loss returned a scalar, but sampleWeight needs one value for each row.',
        );
      }
      const mean = tf.mean(weights ? tf.mul(rows, forOutput(weights, i)) : rows);
      const scale = (lossWeights?.[i] ?? 1) * (pass.phase === 'train' ? objective.scale : 1);
      return scale === 1 ? mean : tf.mul(mean, scale);
    });
    return { loss: losses.reduce((a, b) => tf.add(a, b)) as tf.Scalar, targets, outputs };
  }
}
