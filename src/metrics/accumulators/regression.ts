import {
  damaged,
  is,
  readArray,
  restore,
  store,
  type ArrayInput,
  type Stored,
  type WeightOptions,
} from '../../core/index.js';
import { meanOf } from '../../math/index.js';
import { sharedOptions, WEIGHT_RULES } from '../options.js';
import { readValues } from '../read-values.js';
import { crpsGaussian, gaussianNll, quantileCalibrationCurve, rmse } from '../regression.js';
import { countWeighted, readWeightsOfPart } from '../weights.js';
import {
  addTo,
  checkKind,
  checkNotEmpty,
  multiply,
  sharedUnit,
  unitOf,
  type Unit,
} from './totals.js';

export interface RegressionTotals {
  /** The number of target values, without those of weight 0. */
  examples: number;
  rmse: number;
  nll: number;
  crps: number;
  quantileCalibrationError: number;
}

const KIND = 'regression-accumulator';
const LEVELS = 19;

/** {@link ClassificationAccumulator} for normal predictions. */
export class RegressionAccumulator {
  /** The values' weight; their summed squared error, NLL and CRPS; and the weight under each quantile. */
  private readonly sums = new Float64Array(4 + LEVELS);
  private examples = 0;
  private unit: Unit;

  /** Give weights with every batch, in the same units, or with none. */
  add(mean: ArrayInput, std: ArrayInput, targets: ArrayInput, options: WeightOptions = {}): this {
    const { sampleWeight } = sharedOptions('add', options, WEIGHT_RULES);
    const [mu, sigma, y] = Object.entries({ mean, std, targets }).map(([name, input]) =>
      readArray(input, name),
    );
    readValues({ mean: mu, std: sigma, targets: y });
    const weights = readWeightsOfPart(sampleWeight, y.shape[0], 'targets');
    const unit = unitOf(weights);
    if (unit === 0) return this;
    const weighted = { sampleWeight: weights };
    const means = [
      1,
      rmse(mu, y, weighted) ** 2,
      gaussianNll(mu, sigma, y, weighted),
      crpsGaussian(mu, sigma, y, weighted),
      ...quantileCalibrationCurve(mu, sigma, y, weighted).observed,
    ];
    const [inputs, width] = [y.shape[0], y.data.length / y.shape[0]];
    const total = width * (weights?.reduce((sum, weight) => sum + weight / unit!, 0) ?? inputs);
    return this.join(
      means.map((value) => value * total),
      width * (weights ? countWeighted(weights) : inputs),
      unit,
    );
  }

  merge(other: RegressionAccumulator): this {
    checkKind(other, RegressionAccumulator);
    return other.examples ? this.join(other.sums, other.examples, other.unit) : this;
  }

  result(): RegressionTotals {
    const { examples, sums } = this;
    checkNotEmpty(examples);
    const [, squared, nll, crps, ...observed] = sums.map((sum) => sum / sums[0]);
    const gaps = Float64Array.from(observed, (share, j) =>
      Math.abs(share - (j + 1) / (LEVELS + 1)),
    );
    return {
      examples,
      rmse: Math.sqrt(squared),
      nll,
      crps,
      quantileCalibrationError: meanOf(gaps),
    };
  }

  toJSON(): Stored {
    const { sums, examples, unit } = this;
    // A release that knows nothing of weights refuses the longer list of sums.
    return store(KIND, unit ? { sums: [...sums, examples], unit } : { sums: [...sums] });
  }

  static fromJSON(json: unknown): RegressionAccumulator {
    const { sums, unit } = restore<{ sums: number[]; unit: Unit }>(json, KIND, {
      sums: is.listOf(is.number),
      unit: is.optional(is.positive),
    });
    const made = new RegressionAccumulator();
    if (sums.length !== made.sums.length + (unit ? 1 : 0))
      throw damaged(KIND, `it has ${sums.length} sums`);
    return made.join(sums, sums[unit ? made.sums.length : 0], unit);
  }

  private join(sums: ArrayLike<number>, examples: number, theirs: Unit): this {
    const { unit, ofOwn, ofOther } = sharedUnit(this.unit, theirs, this.examples === 0);
    multiply(this.sums, ofOwn);
    addTo(this.sums, sums, ofOther);
    this.examples += examples;
    this.unit = unit;
    return this;
  }
}
