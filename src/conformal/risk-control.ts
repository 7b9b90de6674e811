import ndarray, { type NdArray } from 'ndarray';
import {
  advice,
  checkOptions,
  damaged,
  formatIndex,
  formatShape,
  is,
  isRecord,
  LABEL_RULES,
  option,
  readArray,
  restore,
  rule,
  store,
  UncertaintyError,
  withoutUnset,
  type ArrayInput,
  type FlatArray,
  type LabelsInput,
  type Stored,
} from '../core/index.js';
import { refuseOptions } from '../core/no-options.js';
import { countBelow } from '../math/index.js';
import { fineGrid, readGrid } from './grid.js';
import { DEFAULT_ALPHA, rowsNeeded } from './quantile.js';
import {
  chosenClass,
  forEachTruth,
  toProbabilities,
  type Layout,
  type RiskInputOptions,
} from './risk-input.js';
import { riskPValue } from './risk-p-value.js';

export interface RiskControlOptions extends RiskInputOptions {
  /** The most that a new input may lose on average. Default 0.1. */
  alpha?: number;
  /**
   * Without it, the promise is an average over calibration sets too. With it, the promise holds for
   * the fit that you have, but for a chance of `delta`.
   */
  delta?: number;
  /** The thresholds to choose among, ascending. Default: steps of 0.001, and finer ones near 0 and 1. */
  grid?: ArrayInput;
  /**
   * Leaves out inputs with nothing to find, so that the promise is about the others. Otherwise they
   * count as a loss of 0. Default: true with `onlyClass`, and false without.
   */
  skipEmpty?: boolean;
}

type Settings = Omit<RiskControlOptions, 'grid'>;

const RULES = {
  alpha: is.fraction,
  delta: is.fraction,
  ...LABEL_RULES,
  outputs: is.oneOf('probabilities', 'logits'),
  onlyClass: is.either(is.index, is.string),
  allClasses: is.boolean,
  skipEmpty: is.boolean,
};

const isLayout = rule(
  '{ exclusive, rank, classes }',
  (value) =>
    isRecord(value) &&
    is.boolean.accepts(value.exclusive) &&
    is.count.accepts(value.rank) &&
    is.index.accepts(value.classes) &&
    is.optional(is.boolean).accepts(value.trueLogits),
);

const KIND = 'risk-control';
/** Lets in a bound that equals alpha but for rounding. */
const ROUNDING = 1e-12;
/** With so many empty inputs, the others may miss a quarter more than alpha. */
const MANY_EMPTY = 0.2;

const SET_ONCE = 'Give them once, to RiskControl.fit or new RiskControl.';
const NOT_LOGITS =
  'The values look like probabilities, but were given as logits, so they pass through a second softmax or sigmoid. ' +
  "Leave out outputs: 'logits'. A wrapped model's predict gives probabilities, whatever the network ends in.";

function checkLosses({ data, shape }: FlatArray, points: number): void {
  if (shape.length !== 2 || shape[1] !== points) {
    throw new UncertaintyError(
      'SHAPE_MISMATCH',
      `losses has shape ${formatShape(shape)}, but it must be [N, ${points}]: each input's loss at each threshold of grid.`,
    );
  }
  data.forEach((loss, at) => {
    const inRange = loss >= 0 && loss <= 1;
    if (inRange && (at % points === 0 || loss >= data[at - 1] - ROUNDING)) return;
    const fault = inRange
      ? `after ${data[at - 1]}, but a loss must never fall as the threshold rises. For precision, which can, use LearnThenTest`
      : 'but a loss is from 0 to 1. Divide it, and alpha, by the most that it can be';
    throw new UncertaintyError(
      'INVALID_INPUT',
      `losses${formatIndex(at, shape)} is ${loss}, ${fault}.`,
    );
  });
}

/**
 * Keeps the labels, pixels or classes whose probability is above a threshold, so that a new input
 * misses at most `alpha` of its true ones on average. It needs calibration inputs that are
 * exchangeable with the new ones, and assumes nothing of the positions within one.
 *
 * @see Angelopoulos et al. (2022), Conformal Risk Control.
 * @example
 * const control = RiskControl.fit(probs, masks, { alpha: 0.1, ignoreLabel: 255 });
 * control.predictMask(newProbs); // 1 for each pixel to keep
 */
export class RiskControl {
  readonly alpha: number;
  readonly grid: Float64Array;
  readonly classNames?: readonly string[];
  private readonly settings: Settings;
  /** The summed loss at each threshold, of `inputs` inputs, of which `empty` had nothing to find. */
  private readonly sums: Float64Array;
  private inputs = 0;
  private empty = 0;
  /** Absent before the first batch, and for losses of the user's own. */
  private layout?: Layout;

  /** Starts with no inputs, for {@link add} to take them a batch at a time. */
  constructor(options: RiskControlOptions = {}) {
    checkOptions('RiskControl', options, { ...RULES, grid: is.anything });
    const { grid, ...given } = withoutUnset(options);
    if (given.allClasses && given.onlyClass !== undefined) {
      throw new UncertaintyError(
        'INVALID_OPTION',
        [
          'One class and all classes cannot both be guarded.',
          advice` Give ${option('onlyClass')} or ${option('allClasses')}.`,
        ],
        { option: 'allClasses' },
      );
    }
    this.alpha = given.alpha ?? DEFAULT_ALPHA;
    this.grid = grid === undefined ? fineGrid() : readGrid(grid);
    this.classNames = given.classNames && [...given.classNames];
    this.settings = {
      skipEmpty: given.onlyClass !== undefined,
      ...given,
      ...withoutUnset({ alpha: this.alpha, classNames: this.classNames }),
    };
    this.sums = new Float64Array(this.grid.length);
  }

  /**
   * @param probs - Of held-out inputs: labels [N, L], masks [N, H, W] or [N, H, W, 1], or classes [N, ..., K].
   * @param y - A 0 or 1 for each value of `probs`, or the class at each position, [N, ...].
   */
  static fit(probs: ArrayInput, y: LabelsInput, options: RiskControlOptions = {}): RiskControl {
    return new RiskControl(options).add(probs, y);
  }

  /** Takes more calibration inputs, as `fit` does, and keeps none of them. A refused batch changes nothing. */
  add(probs: ArrayInput, y: LabelsInput, none?: never): this {
    refuseOptions('RiskControl.add', none, SET_ONCE);
    const { grid, sums, settings } = this;
    this.checkSource(false);
    // A true label is missed from the first threshold that is not below its probability.
    const rises = new Float64Array(grid.length + 1);
    this.layout = forEachTruth(probs, y, settings, this.layout, (truths) => {
      for (const p of truths) rises[countBelow(grid, p)] += 1 / truths.length;
      if (truths.length === 0 && settings.skipEmpty) return;
      this.inputs++;
      if (truths.length === 0) this.empty++;
    });
    for (let j = 0, sum = 0; j < sums.length; j++) sums[j] += sum += rises[j];
    return this;
  }

  /**
   * Takes calibration inputs by a loss of your own, in place of {@link add}.
   *
   * @param losses - Of each input at each threshold of `grid`, [N, grid], from 0 to 1. A loss must
   *   never fall as the threshold rises, and must be 0 at a threshold of `-Infinity`.
   */
  addLosses(losses: ArrayInput, none?: never): this {
    refuseOptions('RiskControl.addLosses', none, SET_ONCE);
    const { sums } = this;
    this.checkSource(true);
    const array = readArray(losses, 'losses');
    checkLosses(array, sums.length);
    array.data.forEach((loss, at) => (sums[at % sums.length] += loss));
    this.inputs += array.shape[0];
    return this;
  }

  /** At each threshold of `grid`, `(the summed loss + 1) / (n + 1)` of the n calibration inputs. */
  get bounds(): Float64Array {
    return this.sums.map((sum) => (sum + 1) / (this.inputs + 1));
  }

  /** What has a probability strictly above this is kept. `-Infinity` keeps everything. */
  get threshold(): number {
    const { alpha, inputs, sums, grid } = this;
    const { delta } = this.settings;
    const failed = sums.findIndex((sum) =>
      delta
        ? riskPValue(sum, inputs, alpha, false) > delta
        : (sum + 1) / (inputs + 1) > alpha + ROUNDING,
    );
    return grid[(failed < 0 ? grid.length : failed) - 1] ?? -Infinity;
  }

  /** Says where all or nearly all is kept, empty inputs weaken the promise, or logits seem to be none, and what to do. */
  get warnings(): readonly string[] {
    const { alpha, inputs, empty, threshold, grid } = this;
    const { delta, skipEmpty } = this.settings;
    const needed = delta ? Math.ceil(Math.log(delta) / Math.log1p(-alpha)) : rowsNeeded(alpha);
    const doubts = this.layout?.trueLogits === false ? [NOT_LOGITS] : [];
    if (inputs < needed) {
      return [
        ...doubts,
        `The fit has ${inputs} calibration inputs${skipEmpty ? ' with something to find' : ''}, but alpha ${alpha} needs at least ${needed}, so everything is kept. An input counts once, however many labels or pixels it has.`,
      ];
    }
    const warnings = [
      ...doubts,
      threshold === -Infinity &&
        `Even the lowest threshold, ${grid[0]}, loses too much for alpha ${alpha}, so everything is kept. Use ${grid[0] === 0 ? 'unrounded probabilities' : 'a grid that starts lower'}, more inputs, or a larger alpha.`,
      threshold === 0 &&
        grid[0] === 0 &&
        'The threshold is 0, so all is kept that has any probability. Give a grid with finer steps near 0, more inputs, or a larger alpha.',
      empty > MANY_EMPTY * inputs &&
        `${empty} of ${inputs} calibration inputs have nothing to find and count as a loss of 0, so the others may miss well over ${alpha}. To hold those to it, give skipEmpty: true.`,
    ];
    return warnings.filter((warning) => warning !== false);
  }

  /** 1 for each value to keep, in the shape of `probs`. With `onlyClass` it has no last axis. */
  predictMask(probs: ArrayInput, none?: never): NdArray<Uint8Array> {
    refuseOptions('RiskControl.predictMask', none, SET_ONCE);
    const { data, shape } = this.keep(probs);
    return ndarray(data, [...shape]);
  }

  /** The labels or classes to keep, ascending: a list for each input, or for each position in turn. */
  predictSets(probs: ArrayInput, none?: never): number[][] {
    refuseOptions('RiskControl.predictSets', none, SET_ONCE);
    const { data, shape } = this.keep(probs);
    const only = this.layout && chosenClass(this.settings, this.layout);
    const width = only === undefined && shape.length > 1 ? shape.at(-1)! : 1;
    const sets = Array.from({ length: data.length / width }, (): number[] => []);
    data.forEach((kept, at) => kept && sets[Math.floor(at / width)].push(only ?? at % width));
    return sets;
  }

  /**
   * The share of its true labels that each input misses, to check the promise on other inputs than
   * the fit's. With `skipEmpty`, one with nothing to find does not count, and has NaN.
   */
  losses(probs: ArrayInput, y: LabelsInput, none?: never): Float64Array {
    refuseOptions('RiskControl.losses', none, SET_ONCE);
    const { threshold, settings } = this;
    this.checkSource(false);
    const losses: number[] = [];
    forEachTruth(probs, y, settings, this.layout, (truths) => {
      const missed = truths.reduce((count, p) => count + Number(p <= threshold), 0);
      const ofEmpty = settings.skipEmpty ? NaN : 0;
      losses.push(truths.length > 0 ? missed / truths.length : ofEmpty);
    });
    return Float64Array.from(losses);
  }

  toJSON(): Stored {
    const { settings, grid, sums, inputs, empty, layout } = this;
    return store(KIND, {
      ...settings,
      ...(layout && { layout }),
      inputs,
      empty,
      grid: [...grid],
      sums: [...sums],
    });
  }

  static fromJSON(json: unknown): RiskControl {
    const settings = restore<Settings>(
      json,
      KIND,
      Object.fromEntries(
        Object.entries(RULES).map(([name, one]) => [name, is.optional(one)]),
      ) as typeof RULES,
    );
    type Fields = Record<'grid' | 'sums', number[]> &
      Record<'alpha' | 'inputs' | 'empty', number> & { layout?: Layout };
    const { alpha, grid, sums, ...state } = restore<Fields>(json, KIND, {
      alpha: is.fraction,
      grid: is.someOf(is.number),
      sums: is.someOf(is.nonNegative),
      inputs: is.index,
      empty: is.index,
      layout: is.optional(isLayout),
    });
    if (sums.length !== grid.length) throw damaged(KIND, 'it needs a sum for each threshold');
    const control = new RiskControl({ ...settings, alpha, grid });
    Object.assign(control, state);
    control.sums.set(sums);
    return control;
  }

  private keep(probs: ArrayInput): FlatArray<Uint8Array> {
    const { layout, settings, threshold } = this;
    const array = readArray(probs, 'probs');
    const p = toProbabilities(array, layout, settings);
    const only = layout && chosenClass(settings, layout);
    const stride = only === undefined ? 1 : layout!.classes;
    const data = new Uint8Array(p.length / stride);
    for (let i = 0; i < data.length; i++) data[i] = Number(p[i * stride + (only ?? 0)] > threshold);
    return { data, shape: only === undefined ? array.shape : array.shape.slice(0, -1) };
  }

  /** A fit has one loss: ours, or the user's, which none of our options for reading apply to. */
  private checkSource(own: boolean): void {
    const { layout, inputs, settings } = this;
    const unused = Object.entries(settings).find(
      ([name, value]) => value !== false && name !== 'alpha' && name !== 'delta',
    )?.[0];
    if (own && unused) {
      throw new UncertaintyError(
        'INVALID_OPTION',
        `RiskControl: ${unused} has no effect on losses of your own. Leave it out.`,
        { option: unused },
      );
    }
    if (own ? !layout : layout || inputs === 0) return;
    throw new UncertaintyError(
      'INVALID_INPUT',
      `This RiskControl was fitted on ${own ? 'probabilities' : 'losses of your own'}, and one fit has one loss. Make a new one for the other.`,
    );
  }
}
