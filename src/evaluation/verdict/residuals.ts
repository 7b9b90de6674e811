// Tests of calibration for rows that go together, or that count unequally. Each input's residuals
// are summed, and only those sums are taken as independent.
import { normalCdf } from '../../math/index.js';
import { Bins, DEFAULT_BINS } from '../../metrics/bins.js';
import { dependenceOf } from '../intervals/means.js';
import type { Ranking } from '../tally/ranking.js';
import { EDGES, rangeOf } from './bias.js';
import type { CalibrationTest, LabelTest } from './results.js';

/** Over some rows, as shares of the weight of all. */
interface Residuals {
  share: number;
  predicted: number;
  observed: number;
  /** Of `observed - predicted`, if the probabilities are true. */
  variance: number;
}

const missOf = ({ observed, predicted }: Residuals): number => observed - predicted;
const sizeOf = (sums: Residuals): number =>
  sums.variance > 0 ? Math.abs(missOf(sums)) / Math.sqrt(sums.variance) : 0;
const isBeyond = (sums: Residuals, level: number): boolean => 2 * normalCdf(-sizeOf(sums)) < level;
const total = (values: readonly number[]): number => values.reduce((sum, value) => sum + value, 0);

/**
 * The variance is the larger of what the inputs show and what the probabilities promise, which keeps
 * a normal tail safe where mistakes are rare.
 *
 * @param extent - How far the outcomes of one input go together, from 0 to 1.
 */
function residualsBy(
  { rows, scores, flags }: Ranking,
  extent: number,
  size = 1,
  slotOf: (score: number) => number = () => 0,
): Residuals[] {
  const { starts, counts, inputWeights, mass } = rows;
  const zeros = (): Float64Array => new Float64Array(size);
  const [share, predicted, observed, shown, promised] = Array.from({ length: 5 }, zeros);
  const [own, variances, deviations] = Array.from({ length: 3 }, zeros);
  for (let i = 0; i < rows.inputs; i++) {
    const weight = (inputWeights ? inputWeights[i] : 1) / mass;
    for (let at = starts[i]; at < starts[i + 1]; at++) {
      const [p, slot, count] = [scores[at], slotOf(scores[at]), weight * (counts ? counts[at] : 1)];
      const variance = Math.max(0, p * (1 - p));
      share[slot] += count;
      predicted[slot] += count * p;
      observed[slot] += count * flags[at];
      own[slot] += count * (flags[at] - p);
      variances[slot] += count * weight * variance;
      deviations[slot] += count * Math.sqrt(variance);
    }
    for (let slot = 0; slot < size; slot++) {
      shown[slot] += own[slot] ** 2;
      promised[slot] += (1 - extent) * variances[slot] + extent * deviations[slot] ** 2;
      own[slot] = variances[slot] = deviations[slot] = 0;
    }
  }
  // What looks like a fault in every input may be made up for by a rare one that goes wholly the other way.
  const unseen = rows.areSingle ? 0 : 1 / rows.effectiveInputs;
  // So may a few heavy inputs that were not drawn. Three are missed one time in 20.
  const [heavy, usual] = [rows.heavyWeight, mass / rows.sizes.reduce((sum, one) => sum + one)];
  const undrawn = (3 * Math.max(0, heavy ** 2 - usual ** 2)) / (usual * rows.counted) ** 2;
  return Array.from(share, (_, slot) => {
    const against =
      observed[slot] > predicted[slot] ? predicted[slot] : share[slot] - predicted[slot];
    return {
      share: share[slot],
      predicted: predicted[slot],
      observed: observed[slot],
      variance:
        Math.max(shown[slot], promised[slot]) +
        (unseen * against) ** 2 +
        (share[slot] && undrawn * (against / share[slot]) ** 2),
    };
  });
}

/** A little over the one-sided normal 95%, so that flawless rows give the rule of three. */
const Z_SQUARED = 3;

/**
 * A binned error is never less than the sum of its gaps with their true signs, which is unbiased.
 * So this is a score bound on that sum, whose variance may grow by as much as the error does.
 *
 * @param variance - Of the sum over the rows.
 */
export function upperBound(error: number, variance: number, rows: number): number {
  return error + (Z_SQUARED / 2 + Math.sqrt(Z_SQUARED * (variance + Z_SQUARED / 4))) / rows;
}

/** The error over some slots, and a 95% upper bound on its true value. */
function errorOf(slots: Residuals[], all: Residuals, { rows }: Ranking): [number, number] {
  const error = total(slots.map((sums) => Math.abs(missOf(sums))));
  const variance = Math.max(all.variance, total(slots.map((sums) => sums.variance)));
  const inputs = rows.effectiveInputs;
  return [error, Math.min(1, upperBound(error, variance * inputs ** 2, inputs))];
}

/** The normal quantiles of the two tests of a top label, each at 1.5%: two-sided and one-sided. */
const [Z_GAP, Z_ECE] = [2.432, 2.17];

/** Accuses at most 3% of calibrated models. */
export function testConfidence(ranking: Ranking, size = DEFAULT_BINS): CalibrationTest {
  const extent = dependenceOf(ranking.flags, ranking.rows);
  const bins = new Bins(size);
  const [all] = residualsBy(ranking, extent);
  const byBin = residualsBy(ranking, extent, size, (score) => bins.binOf(score));
  const [ece, atMost] = errorOf(byBin, all, ranking);
  const deviations = total(byBin.map(({ variance }) => Math.sqrt(variance)));
  const variances = total(byBin.map(({ variance }) => variance));
  // The bins of single rows err independently, but one input's positions can move them all at once.
  const noise = ranking.rows.areSingle
    ? Math.sqrt(2 / Math.PI) * deviations + Z_ECE * Math.sqrt((1 - 2 / Math.PI) * variances)
    : Z_GAP * deviations;
  const gapBeyondNoise = sizeOf(all) > Z_GAP;
  return {
    confidence: all.predicted,
    accuracy: all.observed,
    gap: -missOf(all),
    ece,
    beyondNoise: gapBeyondNoise || ece > noise,
    gapBeyondNoise,
    noise: Math.min(1, noise),
    atMost,
    mainlyBiased: false,
  };
}

/** The false alarms of each of a label's three kinds of test. The labels divide them (Bonferroni). */
const LEVEL = 0.015;

function testLabel(ranking: Ranking, level: number, bins: Bins): LabelTest {
  const { rows, scores, flags } = ranking;
  const top = {
    rows,
    scores: scores.map((p) => Math.max(p, 1 - p)),
    flags: flags.map((flag, at) => Number(flag === Number(scores[at] > 0.5))),
  };
  const extent = dependenceOf(top.flags, rows);
  const [[all], [ofTop]] = [ranking, top].map((some) => residualsBy(some, extent));
  const ranges = residualsBy(ranking, extent, EDGES.length - 1, rangeOf);
  const means = ({ share, predicted, observed }: Residuals): Omit<LabelTest, 'atMost'> => ({
    predicted: predicted / share,
    observed: observed / share,
  });
  const clearest = ranges.reduce(
    (best, sums, j) => (sizeOf(sums) > sizeOf(ranges[best]) ? j : best),
    0,
  );
  const [, atMost] = errorOf(
    residualsBy(ranking, extent, bins.size, (p) => bins.binOf(p)),
    all,
    ranking,
  );
  // For a rare label the two tests are nearly one, and its mean is the plainer thing to say.
  if (isBeyond(ofTop, level) && !(isBeyond(all, level) && 2 * sizeOf(all) > sizeOf(ofTop)))
    return {
      fault: missOf(ofTop) < 0 ? 'overconfident' : 'underconfident',
      ...means(ofTop),
      atMost,
    };
  if (isBeyond(all, level))
    return { fault: missOf(all) < 0 ? 'high' : 'low', ...means(all), atMost };
  if (!isBeyond(ranges[clearest], level / ranges.length)) return { ...means(all), atMost };
  const range = [EDGES[clearest], EDGES[clearest + 1]] as const;
  return { fault: 'uneven', range, ...means(ranges[clearest]), atMost };
}

/**
 * Accuses at most 5% of models whose labels are all calibrated.
 *
 * @param labels - Each one's probabilities, and where it is true.
 */
export function testLabels(labels: readonly Ranking[], bins = DEFAULT_BINS): LabelTest[] {
  return labels.map((ranking) =>
    ranking.rows.mass > 0
      ? testLabel(ranking, LEVEL / labels.length, new Bins(bins))
      : { atMost: 1 },
  );
}
