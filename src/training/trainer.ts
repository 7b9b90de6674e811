import * as tf from '@tensorflow/tfjs';
import { UncertaintyError, type Key } from '../core/index.js';
import type { Graph } from '../layers/graph/graph.js';
import { feed, runGraph, type RunContext } from '../layers/graph/run.js';
import { layersWithin } from '../layers/graph/tree.js';
import { takeData } from './data/rows.js';
import type { EpochRecord } from './early-stopping.js';
import type { Examples } from './examples.js';
import { clipByNorm, gradientsOf } from './gradients.js';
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
  private readonly weights: tf.LayerVariable[];
  private readonly variables: tf.Variable[];
  private readonly regularizers: (() => tf.Scalar)[];
  private readonly frozen: ReadonlySet<tf.layers.Layer>;

  constructor(
    model: tf.LayersModel,
    private readonly graph: Graph,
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
    this.optimizer = makeOptimizer(settings.optimizer, this.variables);
  }

  /** Takes one step on the rows at `indices`, and gives their loss before it. */
  async update(
    examples: Examples,
    indices: Int32Array,
    key: Key,
    step: number,
    learningRate: number,
  ): Promise<number> {
    const { classWeights, clipNorm, weightDecay: decay = 0 } = this.settings;
    const loss = tf.tidy(() => {
      const { value, grads } = gradientsOf(() => {
        const { loss } = this.forward(examples, indices, { phase: 'train', key }, classWeights);
        return this.regularizers.reduce((total, regularizer) => tf.add(total, regularizer()), loss);
      }, this.variables);
      const gradients = clipNorm ? clipByNorm(grads, clipNorm) : grads;
      this.optimizer
        .propose(gradients, { learningRate, step: step + 1, decay })
        .forEach((next, i) => {
          // Writing through the layer's variable applies its constraint, which model.fit skips.
          if (next) this.weights[i].write(next);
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
    classWeights?: readonly number[],
  ): { loss: tf.Scalar; targets: tf.Tensor[]; outputs: tf.Tensor[] } {
    const { objectives, lossWeights } = this.settings;
    const context = {
      ...pass,
      layout: { first: 0, count: indices.length, samples: [0] },
      frozen: this.frozen,
    };
    const inputs = feed(
      this.graph.inputs,
      examples.inputs.map((rows) => rows.take(indices)),
    );
    const outputs = runGraph(
      objectives.map(({ slot }) => slot),
      inputs,
      context,
    ).map(({ tensor }) => tensor);
    const targets = examples.targets.map((rows) => rows.take(indices));
    const weights = examples.weights?.take(indices);

    const losses = objectives.map((objective, i) => {
      const rows = objective.rowLosses(targets[i], outputs[i], classWeights);
      if (weights && rows.rank === 0) {
        throw new UncertaintyError(
          'INVALID_OPTION',
          'fit: loss returned a scalar, but sampleWeight needs one value for each row.',
        );
      }
      const mean = tf.mean(weights ? tf.mul(rows, weights) : rows);
      return lossWeights ? tf.mul(mean, lossWeights[i]) : mean;
    });
    return { loss: losses.reduce((a, b) => tf.add(a, b)) as tf.Scalar, targets, outputs };
  }
}
