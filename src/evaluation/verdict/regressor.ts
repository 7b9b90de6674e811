// What held-out rows show of a regressor's intervals, output by output, and what they rule out.
import { effectiveSize, rowsPerInput, withoutUnset, type NumericArray } from '../../core/index.js';
import { countBelow, meanOf, quantileOfSorted } from '../../math/index.js';
import { weightedMean } from '../../metrics/weights.js';
import { wilsonInterval } from '../../metrics/wilson.js';
import type { JudgedRegressor } from '../judged.js';
import { predictiveOf, QUANTILE_LEVELS } from '../predictive.js';
import { binomialTest, isAboveZero } from './noise.js';
import type { OutputTest, RegressorFindings, Verdict } from './results.js';

/** One output's targets less its predictions, and their deviations if all are above 0. */
export interface Output {
  errors: Float64Array;
  std?: Float64Array;
  weights?: Float64Array;
}

export function splitOutputs({ task, mean, std, targets, weights }: JudgedRegressor): Output[] {
  const [rows, count] = [task.inputs, rowsPerInput(task)];
  const spread = std?.data.every((value) => value > 0) ? std.data : undefined;
  return Array.from({ length: count }, (_, j) => {
    const column = (value: (at: number) => number): Float64Array =>
      new Float64Array(rows).map((_, i) => value(i * count + j));
    return {
      errors: column((at) => targets.data[at] - mean.data[at]),
      std: spread && column((at) => spread[at]),
      weights,
    };
  });
}

export const deviationsOff = ({ errors, std }: Output): Float64Array =>
  errors.map((error, i) => error / std![i]);

/** The number of equal rows that the tests take them for. */
export const rowsWorth = ({ errors, weights }: Output): number =>
  weights ? Math.floor(effectiveSize(weights)) : errors.length;

export const rootMeanSquare = (values: Float64Array, weights?: Float64Array): number =>
  Math.sqrt(
    weightedMean(
      values.map((value) => value * value),
      weights,
    ),
  );

export const shareWithin = (halfWidth: number, z: Float64Array, weights?: Float64Array): number =>
  weightedMean(
    z.map((value) => Number(Math.abs(value) <= halfWidth)),
    weights,
  );

/** The share of `z` at or below each of these ascending values. */
export function sharesBelow(
  quantiles: number[],
  z: NumericArray,
  weights?: Float64Array,
): Float64Array {
  const amounts = new Float64Array(quantiles.length + 1);
  for (let i = 0; i < z.length; i++)
    amounts[countBelow(quantiles, z[i])] += weights ? weights[i] : 1;
  const total = amounts.reduce((sum, amount) => sum + amount);
  let below = 0;
  return amounts.subarray(0, -1).map((amount) => (below += amount) / total);
}

/** 1 for each row whose deviation is above the median. */
function unsureRows(std: Float64Array): Float64Array {
  const median = quantileOfSorted(std.toSorted(), 0.5);
  return std.map((value) => Number(value > median));
}

/** No model is cleared while its coverage, or the share below a quantile, could be this far off. */
export const LARGE_MISS = { coverage: 0.05, quantile: 0.1 };
/** The false alarms of each kind of test. Several outputs divide them (Bonferroni). */
const LEVELS = { coverage: 0.025, quantiles: 0.015, halves: 0.01 };

function couldBeOff(share: number, rows: number, promised: number, by: number): boolean {
  const { lower, upper } = wilsonInterval(share, rows);
  return lower <= promised - by || upper >= promised + by;
}

/** The samples' shape alone hardly takes coverage lower, and the ranks of few samples would miss such a fault. */
const LEAST_OF_ANY_SHAPE = 0.75;

/** The band of Dvoretzky, Kiefer and Wolfowitz. */
const bandFor = (rows: number, outputs: number): number =>
  Math.sqrt(Math.log((2 * outputs) / LEVELS.quantiles) / (2 * rows));

/** Whether the targets' places among their samples pass the tests of coverage and of quantiles. */
function areUniform(places: Float64Array[], weights?: Float64Array): boolean {
  const held = { errors: places[0], weights: weights?.subarray(0, places[0].length) };
  const rows = rowsWorth(held);
  const shares = places.map((some) => sharesBelow(QUANTILE_LEVELS, some, held.weights));
  const coverages = Float64Array.from(shares, (share) => share[share.length - 1] - share[0]);
  const holds = (coverage: number, level: number): boolean =>
    binomialTest(Math.round(coverage * rows), rows, 0.9) >= level;
  const band = bandFor(rows, places.length);
  return (
    holds(meanOf(coverages), LEVELS.coverage) &&
    coverages.every((coverage) => holds(coverage, LEVELS.coverage / places.length)) &&
    shares.every((some) => some.every((share, j) => Math.abs(share - QUANTILE_LEVELS[j]) <= band))
  );
}

/**
 * @param sampleCount - How many samples the deviations come from, or 0.
 * @param placesOf - Gives where the targets stand among those samples.
 */
export function testIntervals(
  outputs: Output[],
  sampleCount: number,
  placesOf: () => Float64Array[] | undefined,
): Verdict {
  const [rows, { weights }] = [rowsWorth(outputs[0]), outputs[0]];
  const predictive = predictiveOf(sampleCount);
  const quantiles = QUANTILE_LEVELS.map((level) => predictive.quantile(level));
  const halfWidth = quantiles[quantiles.length - 1];
  const several = outputs.length > 1;
  const level = LEVELS.coverage / (several ? 2 : 1);
  const widthFault = (coverage: number, allowed: number): 'narrow' | 'wide' | undefined => {
    if (binomialTest(coverage * rows, rows, 0.9) >= allowed) return undefined;
    return coverage < 0.9 ? 'narrow' : 'wide';
  };
  const band = bandFor(rows, outputs.length);

  const tests = outputs.map((output): OutputTest => {
    const z = deviationsOff(output);
    const coverage = shareWithin(halfWidth, z, weights);
    const shares = sharesBelow(quantiles, z, weights);
    const [below, above] = [-1, 1].map((side) =>
      weightedMean(
        z.map((value) => Number(side * value > 0)),
        weights,
      ),
    );
    // A t interval holds 90% over all rows only: less where the samples happen to lie close.
    const unsure = sampleCount ? undefined : unsureRows(output.std!);
    const halves = unsure?.includes(1)
      ? [0, 1].map((side) => {
          const isOwn = (_: number, i: number): boolean => unsure[i] === side;
          const half = { errors: z.filter(isOwn), weights: weights?.filter(isOwn) };
          return { rows: rowsWorth(half), held: shareWithin(halfWidth, half.errors, half.weights) };
        })
      : undefined;
    const isUneven = halves?.some(
      (half) =>
        half.rows > 0 &&
        binomialTest(Math.round(half.held * half.rows), half.rows, 0.9) <
          LEVELS.halves / (2 * outputs.length),
    );
    // A deviation from samples goes with their mean where they are skewed, so it would bias the test.
    const scales = sampleCount ? z.map(() => 1) : output.std!;
    const faultOf = (): OutputTest['fault'] => {
      const width = widthFault(coverage, level / outputs.length);
      const misses = shares.map((share, j) => Math.abs(share - QUANTILE_LEVELS[j]));
      // A shift shows most near the median, and a wrong width away from it. Skew alone moves the median too, but not the mean.
      const shifted = Math.max(below, above) - 0.5 > Math.max(band, 0.75 * Math.max(...misses));
      if (
        shifted &&
        isAboveZero(
          output.errors.map(
            (error, i) => ((below > above ? -error : error) * (weights?.[i] ?? 1)) / scales[i],
          ),
        )
      )
        return below > above ? 'high' : 'low';
      if (width) return width;
      if (misses.some((miss) => miss > band)) return 'shape';
      return isUneven ? 'uneven' : undefined;
    };
    return withoutUnset({
      coverage,
      ...wilsonInterval(coverage, rows),
      below,
      above,
      halves: halves?.map(({ held }) => held || 0),
      fault: faultOf(),
      cleared:
        !couldBeOff(coverage, rows, 0.9, LARGE_MISS.coverage) &&
        !shares.some((share, j) =>
          couldBeOff(share, rows, QUANTILE_LEVELS[j], LARGE_MISS.quantile),
        ),
    });
  });

  const coverage = meanOf(Float64Array.from(tests, (test) => test.coverage));
  // A row's outputs may err together, so each row counts once.
  const pooledFault = several ? widthFault(coverage, level) : undefined;
  const pooled = { coverage, ...wilsonInterval(coverage, rows) };
  const bad = pooledFault !== undefined || tests.some(({ fault }) => fault);
  const couldBeShape = bad && tests.every((test) => test.coverage >= LEAST_OF_ANY_SHAPE);
  const places = couldBeShape ? placesOf() : undefined;
  if (places && areUniform(places, weights)) {
    const unaccused = tests.map((test) => withoutUnset({ ...test, fault: undefined }));
    return { tone: 'unknown', intervals: { ...pooled, fitsByRank: true, outputs: unaccused } };
  }
  return {
    tone: bad ? 'bad' : tests.every(({ cleared }) => cleared) ? 'good' : 'unknown',
    intervals: withoutUnset({ ...pooled, pooledFault, outputs: tests }),
  };
}

/**
 * Whether larger deviations go with larger errors. Each of several outputs is split on its own and
 * measured in its own RMSE, or outputs of unlike units would pass for easy and hard rows.
 *
 * @returns Nothing where no deviation is above the median.
 */
export function testRanking(outputs: Output[]): RegressorFindings['ranking'] {
  const evidence = new Float64Array(outputs[0].errors.length);
  const [squares, counts] = [new Float64Array(2), new Float64Array(2)];
  // The variance of the evidence if each output's errors were shuffled over the rows.
  let shuffled = 0;
  for (const { errors, std } of outputs) {
    const unsure = unsureRows(std!);
    if (!unsure.includes(1)) continue;
    const unit = (outputs.length > 1 && rootMeanSquare(errors)) || 1;
    const sizes = errors.map((error) => Math.abs(error) / unit);
    const [share, typical] = [meanOf(unsure), meanOf(sizes)];
    sizes.forEach((size, i) => {
      evidence[i] += (unsure[i] - share) * (size - typical);
      shuffled += (share * (1 - share) * (size - typical) ** 2 * sizes.length) / (sizes.length - 1);
      squares[unsure[i]] += size ** 2;
      counts[unsure[i]]++;
    });
  }
  if (counts[1] === 0) return undefined;
  const [sure, unsure] = squares.map((sum, side) => Math.sqrt(sum / counts[side]));
  const signed = evidence.map((value) => (unsure > sure ? value : -value));
  return { sure, unsure, beyondNoise: isAboveZero(signed, shuffled) };
}
