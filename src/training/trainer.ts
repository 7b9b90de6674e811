import * as tf from '@tensorflow/tfjs';
import { concatenate, seedKey, UncertaintyError, type Key } from '../core/index.js';
import { frozenLayers, trainedWeights } from '../layers/base/frozen.js';
import { alias, takeData, tileRows } from '../layers/base/tensors.js';
import { memberCount, type Graph } from '../layers/graph/graph.js';
import { withOverrides, type Override } from '../layers/graph/override.js';
import { feed, runWithMembers, type RunContext } from '../layers/graph/run.js';
import { layersWithin } from '../layers/graph/tree.js';
import { isStock } from '../layers/sampling/stock.js';
import type { Examples } from './examples.js';
import type { Feed } from './feed.js';
import { clipByNorm, gradientsOf } from './gradients.js';
import { Hooks, scaleStep } from './hooks.js';
import type { Objective, Weigh } from './objective.js';
import { makeOptimizer, type Optimizer, type OptimizerName } from './optimizers.js';
import { regressionHeadOf } from './regression-heads.js';
import type { Observed } from './residuals.js';
import { suitTargets, type TargetUnits } from './target-units.js';

export interface TrainerSettings {
  objectives: readonly Objective[];
  lossWeights?: readonly number[];
  classWeights?: Weigh;
  optimizer: OptimizerName | tf.Optimizer;
  weightDecay?: number;
  clipNorm?: number;
}

/** How many rows are enough to see how a model stands. */
const OBSERVED_ROWS = 256;

/** tfjs trains batch normalisation only if it has both a gain and an offset, so it is lent constant ones. */
function missingGains(layer: tf.layers.Layer): Override[] {
  if (!isStock(layer, 'BatchNormalization')) return [];
  const { shape } = Reflect.get(layer, 'movingMean') as { shape: number[] };
  return Object.entries({ gamma: 1, beta: 0 })
    .filter(([name]) => !Reflect.get(layer, name))
    .map(([name, value]) => [layer, { [name]: { read: () => tf.fill(shape, value) } }]);
}

const total = (terms: readonly tf.Tensor[]): tf.Scalar =>
  terms.reduce((sum, term) => tf.add(sum, term)) as tf.Scalar;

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
  private readonly overrides: Override[];
  /** For each output whose targets are not of an ordinary size. */
  private readonly units: (TargetUnits | undefined)[] = [];
  private updates = 0;

  constructor(
    model: tf.LayersModel,
    readonly graph: Graph,
    private readonly settings: TrainerSettings,
  ) {
    const trainable = trainedWeights(model);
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
    this.frozen = frozenLayers(model);
    this.overrides = layers.flatMap(missingGains);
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

  /** Suits each regression head to its targets. */
  async suitTargets(examples: Feed): Promise<void> {
    const { graph, settings, weights } = this;
    for (const [i, objective] of settings.objectives.entries()) {
      if (!objective.regresses) continue;
      const moments = examples.moments(i, true);
      const head = regressionHeadOf(graph, objective.slot, moments.length, new Set(weights));
      const observe = (): Promise<Observed> => this.observe(examples, i);
      this.units[i] = head && (await suitTargets(head, objective, moments, observe));
    }
  }

  /** One output and its targets, with the noise off, for rows from all through the examples. */
  async observe(examples: Feed, output: number): Promise<Observed> {
    const parts: Float32Array[][] = [];
    let [width, rows] = [1, 0];
    for await (const batch of examples.spread(OBSERVED_ROWS, examples.batchSize)) {
      rows += batch.indices.length;
      const pair = tf.tidy(() => {
        const { targets, outputs } = this.forward(batch, {
          phase: 'predict',
          key: seedKey(0),
        });
        return [targets[output], outputs[output]];
      });
      width = pair[0].shape.at(-1)!;
      parts.push(await Promise.all(pair.map(takeData)));
    }
    const [targets, outputs] = [0, 1].map((side) =>
      concatenate(
        Float32Array,
        parts.map((part) => part[side]),
      ),
    );
    return { targets, outputs, width, rows };
  }

  /**
   * Takes one step on a batch, and gives its loss before that.
   *
   * @param position - With the number of training examples in all.
   */
  async update(
    batch: Examples,
    key: Key,
    { step, epoch, examples }: { step: number; epoch: number; examples: number },
    learningRate: number,
  ): Promise<number> {
    const { indices } = batch;
    const { classWeights, clipNorm, weightDecay: decay = 0 } = this.settings;
    const rows = new Int32Array(Math.ceil(indices.length / this.multiple) * this.multiple).map(
      (_, i) => indices[i % indices.length],
    );
    this.hooks.onStep({ step, examples });
    // The loss to report, where that is not the one to minimise. It must outlive the gradients' scope.
    let shown: tf.Tensor | undefined;
    const takeStep = (): tf.Tensor => {
      const { value, grads } = gradientsOf(() => {
        const { losses, unscaled } = withOverrides(this.overrides, () =>
          this.forward(
            { ...batch, indices: rows },
            { phase: 'train', key },
            { classWeights, epoch },
          ),
        );
        const penalties = this.regularizers.map((regularizer) => regularizer());
        if (unscaled) {
          const factor = Math.max(...Array.from(this.units, (units) => units?.lossFactor ?? 1));
          shown = tf.keep(
            penalties.reduce(
              (sum, one) => tf.add(sum, tf.mul(one, factor)),
              alias(total(unscaled)),
            ),
          );
        }
        return total([...losses, ...penalties]);
      }, this.variables);
      const gradients = clipNorm ? clipByNorm(grads, clipNorm) : grads;
      this.optimizer
        .propose(gradients, { learningRate, step: ++this.updates, decay })
        .forEach((next, i) => {
          // Writing through the layer's variable applies its constraint, which model.fit skips.
          const weight = this.weights[i];
          if (next) weight.write(scaleStep(weight.read(), next, this.hooks.stepScales.get(weight)));
        });
      return shown ?? value;
    };
    try {
      const loss = tf.tidy(
        this.units.reduce((work, units) => (units ? () => units.during(work) : work), takeStep),
      );
      return (await takeData(loss))[0];
    } finally {
      shown?.dispose();
    }
  }

  /** Each output's mean loss and accuracy in a batch, with the noise off. A regressor's accuracy is 0. */
  async measure(batch: Examples, key: Key): Promise<{ loss: number; accuracy: number }[]> {
    const { objectives } = this.settings;
    const figures = await takeData(
      tf.tidy(() => {
        const { losses, targets, outputs } = this.forward(batch, { phase: 'predict', key });
        const accuracies = objectives.map((objective, i) =>
          objective.classifies ? objective.accuracy(targets[i], outputs[i]) : tf.scalar(0),
        );
        return tf.stack([...losses, ...accuracies]);
      }),
    );
    return objectives.map((_, i) => ({
      loss: figures[i],
      accuracy: figures[objectives.length + i],
    }));
  }

  /** In training, `losses` are in each output's units, and `unscaled` in the targets' own where those differ. */
  private forward(
    examples: Examples,
    pass: Pick<RunContext, 'phase' | 'key'>,
    weighing: { classWeights?: Weigh; epoch?: number } = {},
  ): { losses: tf.Tensor[]; unscaled?: tf.Tensor[]; targets: tf.Tensor[]; outputs: tf.Tensor[] } {
    const { indices } = examples;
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

    const lossOf = (i: number, y: tf.Tensor, output: tf.Tensor): tf.Tensor => {
      const objective = objectives[i];
      objective.checkPositions(y, output);
      const rows = objective.rowLosses(y, output, weighing);
      if (weights && rows.rank === 0) {
        throw new UncertaintyError(
          'INVALID_OPTION',
          'fit: loss returned a scalar, but sampleWeight needs one value for each row.',
          { option: 'loss' },
        );
      }
      const mean = tf.mean(weights ? tf.mul(rows, forOutput(weights, i)) : rows);
      const scale = (lossWeights?.[i] ?? 1) * (pass.phase === 'train' ? objective.scale : 1);
      return scale === 1 ? mean : tf.mul(mean, scale);
    };
    const units = pass.phase === 'train' ? this.units : [];
    return {
      losses: objectives.map((_, i) =>
        lossOf(i, units[i]?.from(targets[i]) ?? targets[i], outputs[i]),
      ),
      unscaled: units.some(Boolean)
        ? objectives.map((_, i) => lossOf(i, targets[i], units[i]?.back(outputs[i]) ?? outputs[i]))
        : undefined,
      targets,
      outputs,
    };
  }
}
