import {
  damaged,
  describe,
  is,
  restore,
  store,
  UncertaintyError,
  type ArrayInput,
  type LabelsInput,
  type Stored,
  type WeightOptions,
} from '../../core/index.js';
import { BIN_RULES, Bins, DEFAULT_BINS, type BinOptions } from '../bins.js';
import { rowBriers } from '../brier.js';
import { binByClass, meanClassGap } from '../classwise.js';
import { rowNlls } from '../nll.js';
import {
  checkMetricOptions,
  METRIC_RULES,
  sharedOptions,
  WEIGHT_RULES,
  type MetricOptions,
} from '../options.js';
import { readLabelled, type Labelled } from '../read-labelled.js';
import { addByInput, curveOf, type ReliabilityCurve } from '../reliability.js';
import { topLabelsInRuns } from '../top-label.js';
import { countWeighted, weightedMean } from '../weights.js';
import {
  addTo,
  checkKind,
  checkNotEmpty,
  multiply,
  sharedUnit,
  unitOf,
  type Unit,
} from './totals.js';

export interface ClassificationTotals {
  /** The inputs that count: those with a weight above 0, and a label that is not ignored. */
  examples: number;
  accuracy: number;
  nll: number;
  brier: number;
  ece: number;
  mce: number;
  classwiseEce: number;
  reliability: ReliabilityCurve;
}

type Declared = Omit<MetricOptions, 'sampleWeight'>;

interface Fields extends Declared {
  sums: number[];
  bins: number[][];
  squares?: number[];
  unit?: number;
}

const KIND = 'classification-accumulator';

function checkSame(what: string, own: number, other: number): void {
  if (own === other) return;
  throw new UncertaintyError(
    'SHAPE_MISMATCH',
    `The accumulator has ${own} ${what}, but was given ${other}. Every part must have as many.`,
  );
}

function checkSameNames(own?: readonly string[], other?: readonly string[]): void {
  if (!own || !other) return;
  checkSame('class names', own.length, other.length);
  const k = own.findIndex((name, at) => name !== other[at]);
  if (k < 0) return;
  throw new UncertaintyError(
    'INVALID_INPUT',
    `Class ${k} is ${describe(own[k])} in the accumulator, but ${describe(other[k])} in the other. Give both the same classNames.`,
  );
}

function countInputs({ rows, weights, starts }: Labelled): number {
  if (!starts) return weights ? countWeighted(weights) : rows;
  return starts.filter((first, input) => first < starts[input + 1] && weights?.[first] !== 0)
    .length;
}

/**
 * The classification metrics that are sums over rows, in memory that does not grow. However the
 * inputs are cut into batches and shards, the result is the same up to rounding.
 *
 * @example
 * const totals = new ClassificationAccumulator();
 * for (const { probs, labels } of batches) totals.add(probs, labels);
 * totals.merge(ClassificationAccumulator.fromJSON(otherShard)).result();
 */
export class ClassificationAccumulator {
  /** The rows' weight, and their summed NLL and Brier score. */
  private readonly sums = new Float64Array(3);
  /** The inputs and the rows that count. */
  private readonly counts = new Float64Array(2);
  private readonly top: Bins;
  private byClass: Bins[] = [];
  private unit: Unit;
  private readonly declared: Declared;

  constructor(options: BinOptions & Omit<MetricOptions, 'sampleWeight'> = {}) {
    checkMetricOptions('ClassificationAccumulator', options, {
      ...BIN_RULES,
      classNames: METRIC_RULES.classNames,
      ignoreLabel: METRIC_RULES.ignoreLabel,
    });
    const { bins = DEFAULT_BINS, classNames, ignoreLabel } = options;
    this.declared = {
      ...(classNames && { classNames: [...classNames] }),
      ...(ignoreLabel !== undefined && { ignoreLabel }),
    };
    this.top = new Bins(bins);
    this.top.squares = new Float64Array(2 * bins);
  }

  /**
   * A batch that is refused adds nothing. Give weights with every batch, in the same units, or with none.
   */
  add(probs: ArrayInput, labels: LabelsInput, options: WeightOptions = {}): this {
    const { sampleWeight } = sharedOptions('add', options, WEIGHT_RULES);
    const batch = readLabelled(
      probs,
      labels,
      { ...this.declared, sampleWeight },
      { mayBeEmpty: true },
    );
    const { givenWeights, rows, classes, starts } = batch;
    const unit = unitOf(givenWeights);
    if (rows === 0 || unit === 0) return this;
    this.admit(classes, unit);
    const weights = givenWeights?.map((weight) => weight / this.unit!);
    const [{ confidences, correct }] = topLabelsInRuns(batch, Infinity);
    binByClass(batch, this.byClass, weights);
    addByInput(this.top, {
      scores: confidences,
      flags: correct,
      weights: weights ?? new Float64Array(rows).fill(1),
      starts,
    });
    const [nll, brier] = [rowNlls(batch), rowBriers(batch)].map((scores) =>
      weightedMean(scores, batch.weights),
    );
    addTo(this.sums, [1, nll, brier], weights?.reduce((a, b) => a + b) ?? rows);
    addTo(this.counts, [countInputs(batch), givenWeights ? countWeighted(givenWeights) : rows]);
    return this;
  }

  /** Adds another's rows to this one. */
  merge(other: ClassificationAccumulator): this {
    checkKind(other, ClassificationAccumulator);
    checkSame('bins', this.top.size, other.top.size);
    checkSameNames(this.declared.classNames, other.declared.classNames);
    if (other.byClass.length === 0) return this;
    const factor = this.admit(other.byClass.length, other.unit);
    const theirs = other.weighed();
    this.weighed().forEach((totals, i) => addTo(totals, theirs[i], factor));
    addTo(this.top.squares!, other.top.squares!, factor ** 2);
    addTo(this.counts, other.counts);
    return this;
  }

  result(): ClassificationTotals {
    const { top, byClass } = this;
    const [weight, nll, brier] = this.sums;
    const [examples, rows] = this.counts;
    checkNotEmpty(examples);
    const reliability = curveOf(top);
    multiply(reliability.count, rows / weight);
    return {
      examples,
      accuracy: top.average(({ frequency }) => frequency),
      nll: nll / weight,
      brier: brier / weight,
      ece: top.meanGap,
      mce: top.largestGap,
      classwiseEce: meanClassGap(byClass),
      reliability,
    };
  }

  toJSON(): Stored {
    const { sums, counts, top, unit, declared } = this;
    const bins = [top, ...this.byClass].map(({ totals }) => [...totals]);
    if (unit === undefined && counts[0] === counts[1] && Object.keys(declared).length === 0)
      return store(KIND, { sums: [...sums], bins });
    // A release that knows nothing of the other fields refuses the longer list of sums.
    return store(KIND, {
      sums: [...sums, ...counts],
      bins,
      squares: [...top.squares!],
      ...(unit && { unit }),
      ...declared,
    });
  }

  static fromJSON(json: unknown): ClassificationAccumulator {
    const numbers = is.listOf(is.number);
    const { sums, bins, squares, unit, ...declared } = restore<Fields>(json, KIND, {
      sums: numbers,
      bins: is.listOf(numbers),
      squares: is.optional(numbers),
      unit: is.optional(is.positive),
      classNames: is.optional(METRIC_RULES.classNames),
      ignoreLabel: is.optional(METRIC_RULES.ignoreLabel),
    });
    const size = bins[0]?.length / 3;
    if (
      sums.length !== (squares ? 5 : 3) ||
      !is.count.accepts(size) ||
      bins.some(({ length }) => length !== 3 * size) ||
      (squares && squares.length !== 2 * size)
    )
      throw damaged(KIND, 'its lists differ in length');
    const made = new ClassificationAccumulator({ bins: size, ...declared });
    if (bins.length > 1) made.admit(bins.length - 1, unit);
    const lists = [sums.slice(0, 3), ...bins];
    made.weighed().forEach((totals, i) => totals.set(lists[i]));
    made.counts.set(squares ? sums.slice(3) : [sums[0], sums[0]]);
    // Where every row has the weight 1, the squares are the counts and the sums of outcomes.
    made.top.squares!.set(squares ?? bins[0].filter((_, at) => at % 3 !== 1));
    return made;
  }

  /** The totals that grow in proportion to the weights. */
  private weighed(): Float64Array[] {
    return [this.sums, ...[this.top, ...this.byClass].map(({ totals }) => totals)];
  }

  /** Prepares for more rows, or refuses them. Gives the factor that brings their totals to our unit. */
  private admit(classes: number, theirs: Unit): number {
    checkSame(
      'classes',
      this.byClass.length || (this.declared.classNames?.length ?? classes),
      classes,
    );
    const { unit, ofOwn, ofOther } = sharedUnit(this.unit, theirs, this.byClass.length === 0);
    if (this.byClass.length === 0)
      this.byClass = Array.from({ length: classes }, () => new Bins(this.top.size));
    if (ofOwn !== 1) {
      for (const totals of this.weighed()) multiply(totals, ofOwn);
      multiply(this.top.squares!, ofOwn ** 2);
    }
    this.unit = unit;
    return ofOther;
  }
}
