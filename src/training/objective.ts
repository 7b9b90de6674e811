import * as tf from '@tensorflow/tfjs';
import type { Loss } from './loss.js';
import {
  areOneHot,
  checkFinite,
  formatIndex,
  formatShape,
  UncertaintyError,
  sameShape,
  type FlatArray,
  type LabelOptions,
} from '../core/index.js';
import { stepsFor, type Slot } from '../layers/graph/graph.js';
import { logitsOf, readingOf, squashOf } from '../layers/graph/head.js';
import type { OutputKind } from '../layers/index.js';
import { hostRows, matchesSpec } from '../inputs/rows.js';
import { logitsFromProbabilities, LOSSES, type LossFunction, type LossName } from './losses.js';
import { checkSeveralLabels } from './several-labels.js';
import { areFlags, type TargetReading } from './label-checks.js';
import { holdsIndices, nonZero, readTargets, splitIgnored, type Targets } from './targets.js';

/** The loss that suits a head. A linear head with several units classifies if `y` holds labels. */
function defaultLoss(output: Slot, y: FlatArray, given?: OutputKind): LossName {
  const { head } = output;
  const kind = given ?? head?.outputs;
  if (head?.loss && kind === head.outputs) return head.loss;
  if (kind === 'gaussian') return 'gaussianNll';
  if (kind === 'evidence') return 'evidentialDigamma';
  const squash = squashOf(output);
  const single = output.shape[output.shape.length - 1] === 1;
  if (kind === 'regression') return 'meanSquaredError';
  if (kind === 'logits' && !single) return 'categoricalCrossentropy';
  if (squash === 'sigmoid' || (kind && single)) return 'binaryCrossentropy';
  if (squash || kind) return 'categoricalCrossentropy';
  const labelled =
    holdsIndices(y, output.shape) ||
    (matchesSpec(y.shape, output.shape) && areOneHot(y.data, y.shape[y.shape.length - 1]));
  return labelled && !single ? 'categoricalCrossentropy' : 'meanSquaredError';
}

/** The weight of each of a batch's losses, from its targets. */
export type Weigh = (targets: tf.Tensor) => tf.Tensor;

interface ObjectiveOptions extends LabelOptions {
  /** Whether it is the model's only output, so that `multiLabel` can mean no other. */
  alone: boolean;
  loss?: LossName | LossFunction;
  outputs?: OutputKind;
  /** Works from the model's own output, as a stock loop must, and not from the logits before it. */
  asGiven?: boolean;
}

/** How one output of a model is compared with its targets. */
export class Objective {
  /** What to compute from the model: its output, or the logits before that. */
  readonly slot: Slot;
  readonly name: LossName | 'custom';
  /** What the head multiplies the training loss by. */
  readonly scale: number;
  /** What the caller declared, as far as it applies to this output. */
  readonly labels: LabelOptions = {};
  /** Whether it fell to regression for want of a declaration, on rows of nothing but 0 and 1. */
  readonly regressesFlags: boolean = false;
  private readonly loss: Loss;
  private readonly givesProbabilities: boolean = false;

  constructor(
    private readonly output: Slot,
    y: FlatArray,
    { loss, outputs, asGiven, alone, multiLabel, ignoreLabel, classNames }: ObjectiveOptions,
  ) {
    this.scale = stepsFor([output]).reduce(
      (scale, { outputs }) => outputs[0].head?.lossScale ?? scale,
      1,
    );
    this.slot = output;
    if (typeof loss === 'function') {
      this.name = 'custom';
      this.loss = { targets: 'values', compute: (targets, given) => loss(targets, given) };
      return;
    }
    this.name =
      loss ?? (multiLabel && alone ? 'binaryCrossentropy' : defaultLoss(output, y, outputs));
    this.loss = LOSSES[this.name];
    if (!this.classifies) {
      const declared = loss ?? outputs ?? output.head?.outputs;
      this.regressesFlags =
        !declared && output.shape.at(-1) !== 1 && areFlags(y) && y.data.includes(1);
      return;
    }
    this.labels = { multiLabel: multiLabel && this.binary, ignoreLabel };
    if (this.labels.multiLabel) checkSeveralLabels(output, outputs);
    if (classNames?.length === this.classes) this.labels.classNames = classNames;

    if (this.loss.targets === 'classes' && output.shape[output.shape.length - 1] === 1) {
      throw new UncertaintyError(
        'INVALID_MODEL',
        `The model's output has one unit, and a softmax over one class is always 1. Give it a ` +
          "sigmoid and the loss 'binaryCrossentropy', or one unit for each class.",
        { option: 'loss' },
      );
    }
    if (this.loss.takesEvidence) return;
    if ((outputs ?? output.head?.outputs) === 'evidence') {
      throw new UncertaintyError(
        'INVALID_OPTION',
        `fit: loss is '${this.name}', but the model gives evidence. Leave it out, or use 'evidentialLog'.`,
        { option: 'loss' },
      );
    }
    if (!outputs && !readingOf(output)) {
      throw new UncertaintyError(
        'INVALID_OPTION',
        `fit cannot tell whether the last layer, '${output.step?.layer.name}', gives probabilities or ` +
          "logits. Say which, with outputs: 'probabilities' or outputs: 'logits'.",
        { option: 'outputs' },
      );
    }
    const squash = squashOf(output);
    const matched = squash === (this.loss.targets === 'binary' ? 'sigmoid' : 'softmax');
    const logits = matched && !asGiven ? logitsOf(output) : undefined;
    this.slot = logits ?? output;
    this.givesProbabilities =
      !logits && (outputs ? outputs === 'probabilities' : squash !== undefined);
  }

  get classifies(): boolean {
    return this.loss.targets !== 'values';
  }

  /** Whether each of the output's units is a yes-or-no label. */
  get binary(): boolean {
    return this.loss.targets === 'binary';
  }

  /** How many classes or labels a classifier has. */
  get classes(): number | null {
    const units = this.output.shape.at(-1) ?? null;
    return units === 1 && !this.labels.multiLabel ? 2 : units;
  }

  /** Whether the output's length on axis 1 follows the input's, as with a label for each token. */
  get hasOpenLength(): boolean {
    return this.name !== 'custom' && this.output.shape[1] === null;
  }

  get regresses(): boolean {
    return !this.classifies && this.name !== 'custom';
  }

  get takesEvidence(): boolean {
    return this.loss.takesEvidence === true;
  }

  get power(): number | undefined {
    return this.loss.power;
  }

  readTargets(
    y: FlatArray,
    name: string,
    batch: Pick<TargetReading, 'firstRow' | 'blended'> = {},
  ): Targets {
    if (this.name === 'poissonNll') checkCounts(y, name, batch.firstRow);
    const { shape } = this.output;
    const { targets: kind, outputsPerTarget = 1 } = this.loss;
    const width = shape[shape.length - 1];
    if (this.name !== 'custom') {
      const wanted = shape.with(-1, width && width / outputsPerTarget);
      return readTargets(y, name, wanted, { kind, ...this.labels, ...batch });
    }
    checkFinite(y, name, batch.firstRow);
    // As in model.fit: a plain list beside an output of [N, 1] would broadcast to [N, N].
    const column = y.shape.length === 1 && matchesSpec([...y.shape, 1], this.output.shape);
    return {
      ...hostRows({ data: y.data, shape: column ? [...y.shape, 1] : y.shape }),
      size: 1,
      moments: () => [],
    };
  }

  /** Throws where a length that the model leaves open turns out to be another than the targets'. */
  checkPositions(targets: tf.Tensor, output: tf.Tensor): void {
    const [given, made] = [targets, output].map(({ shape }) => shape.slice(1, -1));
    if (this.name === 'custom' || sameShape(given, made)) return;
    throw new UncertaintyError(
      'SHAPE_MISMATCH',
      `The targets have ${formatShape(given)} positions in each row, but for these inputs the model's ` +
        `output has ${formatShape(made)}. Give a target for each position of the output.`,
    );
  }

  /**
   * One loss for each row, or a custom loss's one value for the batch. Their mean is that of
   * all labels that count, however those are spread over the rows.
   *
   * @param epoch - From 0. Without one an annealed term has its full weight, so that validation losses compare.
   */
  rowLosses(
    targets: tf.Tensor,
    output: tf.Tensor,
    { classWeights, epoch = Infinity }: { classWeights?: Weigh; epoch?: number },
  ): tf.Tensor {
    const { annealingEpochs = 50, gamma = 1 } = this.output.head ?? {};
    const { labels, mask } = this.split(targets);
    let losses = this.loss.compute(labels, this.toLogits(output), {
      klWeight: Math.min(1, epoch / annealingEpochs),
      gamma,
    });
    if (
      !(losses instanceof tf.Tensor) ||
      (losses.rank > 0 && losses.shape[0] !== output.shape[0])
    ) {
      throw new UncertaintyError(
        'INVALID_OPTION',
        `fit: loss returned ${losses instanceof tf.Tensor ? `shape ${formatShape(losses.shape)}` : 'no tensor'}, ` +
          `but it must return a tensor with one value for each of the ${output.shape[0]} rows, or a scalar.`,
        { option: 'loss' },
      );
    }
    if (classWeights) losses = tf.mul(losses, classWeights(labels));
    return rowMeans(losses, mask);
  }

  /** The share of the labels that count which the output gets right. */
  accuracy(targets: tf.Tensor, output: tf.Tensor): tf.Tensor {
    const { labels, mask } = this.split(targets);
    const logits = this.toLogits(output);
    const right =
      this.loss.targets === 'binary'
        ? tf.equal(tf.cast(tf.greater(logits, 0), 'float32'), tf.round(labels))
        : tf.equal(tf.argMax(logits, -1), tf.argMax(labels, -1));
    return tf.mean(rowMeans(tf.cast(right, 'float32'), mask));
  }

  private split(targets: tf.Tensor): { labels: tf.Tensor; mask?: tf.Tensor } {
    return this.labels.ignoreLabel === undefined
      ? { labels: targets }
      : splitIgnored(targets, this.loss.targets);
  }

  private toLogits(output: tf.Tensor): tf.Tensor {
    return this.givesProbabilities ? logitsFromProbabilities(output, this.loss.targets) : output;
  }
}

function checkCounts({ data, shape }: FlatArray, name: string, firstRow?: number): void {
  const bad = data.findIndex((count) => count < 0);
  if (bad < 0) return;
  throw new UncertaintyError(
    'INVALID_INPUT',
    `${name}${formatIndex(bad, shape, firstRow)} is ${data[bad]}, but the Poisson loss needs counts of at least 0. Give them unscaled.`,
  );
}

function rowMeans(values: tf.Tensor, mask?: tf.Tensor): tf.Tensor {
  if (mask) return tf.div(rowMeans(tf.mul(values, mask)), nonZero(tf.mean(mask)));
  return values.rank > 1 ? tf.mean(tf.reshape(values, [values.shape[0], -1]), 1) : values;
}
