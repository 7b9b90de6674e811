// The figures of each of several labels, and their means.
import { effectiveSize } from '../../core/index.js';
import { meanOf } from '../../math/index.js';
import type { Bins } from '../../metrics/bins.js';
import type { Interval } from '../../metrics/index.js';
import { LEAST_PROBABILITY } from '../../metrics/nll.js';
import { detection } from '../detection.js';
import { binsOf, eceInterval } from '../intervals/bins.js';
import {
  clustersOf,
  dependenceOf,
  effectiveWilson,
  macroInterval,
  meanInterval,
  shareInterval,
  shareOf,
  type Clusters,
  type Term,
} from '../intervals/means.js';
import { rankingIntervals, resampledAurocs } from '../intervals/ranking.js';
import { within, type Resamples } from '../intervals/resamples.js';
import type { ClassificationMetrics, Intervals, LabelMetrics, LabelSummary } from '../results.js';
import type { Ranking } from '../tally/ranking.js';
import type { Tally } from '../tally/tally.js';
import { testLabels } from '../verdict/residuals.js';
import { someOf, type SummaryOptions } from './options.js';

/** More labels than this would take minutes to resample one by one. */
const MOST_RESAMPLED = 200;
/** With fewer positives or negatives, a label's ranking says little. */
const FEW_OF_A_KIND = 10;

const predictedOf = ({ scores }: Tally): Uint8Array =>
  new Uint8Array(scores.length).map((_, at) => Number(scores[at] > 0.5));

function rightOf(tally: Tally): Uint8Array {
  return predictedOf(tally).map((predicted, at) => Number(predicted === tally.flags[at]));
}

/** Nothing where there is no row to take a share of. */
function sharesOf(tally: Tally): Record<'precision' | 'recall', Clusters | undefined> {
  const { rows, flags } = tally;
  const predicted = predictedOf(tally);
  const hits = rows.totals(predicted.map((flag, at) => flag & flags[at]));
  const among = (some: Uint8Array): Clusters | undefined => {
    const clusters = clustersOf(hits, rows.totals(some), rows);
    return clusters.counts.length ? clusters : undefined;
  };
  return { precision: among(predicted), recall: among(flags) };
}

function metricsOf(tally: Tally, bins: Bins): LabelMetrics {
  const { rows, scores, flags, losses } = tally;
  const { precision, recall } = sharesOf(tally);
  return {
    accuracy: rows.mean(rightOf(tally)),
    nll: rows.meanOfTotals(losses!.nll),
    brier: rows.meanOfTotals(losses!.brier) / 2,
    ece: bins.meanGap,
    ...detection(scores, flags, rows.weights),
    precision: precision ? shareOf(precision) : null,
    recall: recall ? shareOf(recall) : null,
  };
}

/** Finding where a label is true is like finding mistakes, by a confidence that it is not. */
function asMistakes({ rows, scores, flags }: Tally): Ranking {
  return { rows, scores: scores.map((p) => -p), flags: flags.map((flag) => 1 - flag) };
}

function intervalsOf(
  resamples: Resamples,
  tally: Tally,
  metrics: LabelMetrics,
): Intervals<LabelMetrics> {
  const { rows, scores, losses } = tally;
  const right = rightOf(tally);
  const extent = dependenceOf(right, rows);
  const ofLoss = (totals: Float64Array, loss: (given: number) => number): Interval => {
    const rare = [(p: number) => p, (p: number) => 1 - p].map((given) => ({
      value: (choice: number) => loss(given(scores[Math.floor(choice * scores.length)])),
      extent,
    }));
    return meanInterval(resamples, totals, { rare });
  };
  const nll = ofLoss(losses!.nll, (p) => -Math.log(Math.max(p, LEAST_PROBABILITY)));
  const halves = losses!.brier.map((total) => total / 2);
  const brier = ofLoss(halves, (p) => (1 - p) ** 2);
  const { precision, recall } = sharesOf(tally);
  return {
    accuracy: shareInterval(resamples, right),
    nll: within(0, Infinity, nll),
    brier: within(0, 1, brier),
    ...(metrics.auroc !== null && rankingIntervals(resamples, asMistakes(tally), metrics, extent)),
    ...(precision && { precision: effectiveWilson(precision) }),
    ...(recall && { recall: effectiveWilson(recall) }),
  };
}

function aurocTerm(resamples: Resamples, tally: Tally, value: number): Term {
  const { rows, flags } = tally;
  const worth = (some: Uint8Array): number =>
    effectiveSize(rows.totals(some).map((count, i) => count * (rows.inputWeights?.[i] ?? 1)));
  const mistakes = asMistakes(tally);
  return {
    value,
    draws: resampledAurocs(resamples, mistakes, value),
    inputs: Math.min(worth(flags), worth(mistakes.flags)),
  };
}

/** Of the inputs that count, how many positions have the label, and how many do not. */
function countsOf({ rows, flags }: Tally): [number, number] {
  const sum = (all: Float64Array): number =>
    all.reduce((total, count, i) => total + (rows.masses[i] && count), 0);
  const positives = sum(rows.totals(flags));
  return [positives, sum(rows.sizes) - positives];
}

function warningsOn(labels: LabelSummary[], tallies: Tally[]): string[] {
  const fewest = tallies.map((tally) => Math.min(...countsOf(tally)));
  const say = (has: (j: number) => boolean, text: (some: string) => string): string[] => {
    const names = labels.filter((_, j) => has(j)).map(({ label }) => label);
    return names.length ? [text(someOf('label', names))] : [];
  };
  return [
    ...say(
      (j) => !labels[j].metrics,
      (some) => `No truth is known for ${some}, so there are no figures for that.`,
    ),
    ...say(
      (j) => labels[j].metrics?.auroc === null,
      (some) => `macroAuroc leaves out ${some}: the truth there is the same in every row.`,
    ),
    ...say(
      (j) => fewest[j] > 0 && fewest[j] < FEW_OF_A_KIND,
      (some) =>
        `Fewer than ${FEW_OF_A_KIND} rows are positive, or negative, for ${some}, so auroc, precision and recall are rough there.`,
    ),
  ];
}

type Means = Pick<ClassificationMetrics, 'labelwiseEce' | 'macroAuroc'>;

/** @param each - Whether the labels' own intervals are wanted, beside those of the means. */
export function summariseLabels(
  tallies: Tally[],
  { bins, classNames }: SummaryOptions & { classNames?: readonly string[] },
  given: Resamples | undefined,
  each: boolean,
): { metrics: Means; intervals: Intervals<Means>; byLabel: LabelSummary[]; warnings: string[] } {
  const resamples = tallies.length <= MOST_RESAMPLED ? given : undefined;
  const aurocs: Term[] = [];
  const byLabel = tallies.map((tally, j): LabelSummary => {
    const { rows } = tally;
    const about = { label: classNames?.[j] ?? j, positives: countsOf(tally)[0] };
    if (rows.mass === 0) return { ...about, intervals: {} };
    const binned = binsOf(tally, bins);
    const metrics = metricsOf(tally, binned);
    const own = rows.counted > 1 ? resamples?.over(rows) : undefined;
    if (!own) return { ...about, metrics, intervals: {} };
    if (metrics.auroc !== null) aurocs.push(aurocTerm(own, tally, metrics.auroc));
    const ece = eceInterval(own, tally, binned, dependenceOf(rightOf(tally), rows));
    return { ...about, metrics, intervals: { ...(each && intervalsOf(own, tally, metrics)), ece } };
  });

  const known = byLabel.filter(({ metrics }) => metrics);
  const over = (value: (label: LabelSummary) => number): number =>
    meanOf(Float64Array.from(known, value));
  const areas = known.flatMap(({ metrics }) => metrics!.auroc ?? []);
  const metrics = {
    labelwiseEce: over((label) => label.metrics!.ece),
    macroAuroc: areas.length ? meanOf(Float64Array.from(areas)) : null,
  };
  const intervals = resamples && {
    labelwiseEce: {
      // Of many calibrated labels, some have an interval above 0 by chance.
      lower: testLabels(tallies).some(({ fault }) => fault)
        ? over((label) => label.intervals.ece?.lower ?? 0)
        : 0,
      upper: over((label) => label.intervals.ece?.upper ?? 1),
    },
    ...(areas.length > 0 &&
      aurocs.length === areas.length && { macroAuroc: macroInterval(resamples, aurocs) }),
  };
  const warnings = warningsOn(byLabel, tallies);
  if (given && !resamples) {
    warnings.push(
      `With over ${MOST_RESAMPLED} labels, the labels' own figures and their means have no intervals. Evaluate some of the labels to get those.`,
    );
  }
  return { metrics, intervals: intervals ?? {}, byLabel, warnings };
}
