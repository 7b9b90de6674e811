// A classifier's metrics, with their intervals, reliability data and warnings.
import { argmax, type Classified } from '../../core/index.js';
import type { Bins } from '../../metrics/bins.js';
import { rowBriers } from '../../metrics/brier.js';
import type { Interval } from '../../metrics/index.js';
import { rowNlls } from '../../metrics/nll.js';
import { errorDetection } from '../detection.js';
import { binsOf, eceInterval, reliabilityOf } from '../intervals/bins.js';
import { dependenceOf, meanInterval, shareInterval } from '../intervals/means.js';
import { rankingIntervals } from '../intervals/ranking.js';
import { within, type Resamples } from '../intervals/resamples.js';
import { tallyOf, type AnyClassifier } from '../judged.js';
import type { ClassificationMetrics, Intervals, Summary } from '../results.js';
import { pickClassSums, type ClassSums } from '../tally/classes.js';
import { pickTally, type Tally } from '../tally/tally.js';
import { failedInputsWarning, floorWarning, noiseWarning, rankingWarning } from '../warnings.js';
import { summariseGroups } from './groups.js';
import { summariseLabels } from './labels.js';
import { asLists, resample, type SummaryOptions } from './options.js';
import { meanIou } from './overlap.js';

/** What is known of some inputs. */
interface Scored {
  tally: Tally;
  bins: Bins;
  byLabel?: Tally[];
  classSums?: ClassSums;
  inTop?: Uint8Array;
}

type Figures = Pick<Summary<'classification'>, 'metrics' | 'intervals' | 'byLabel' | 'warnings'>;
type Options = SummaryOptions & { classNames?: readonly string[] };

/** One of the examples, with its runner-up or else its top class as the label. */
function relabelled({ examples }: Tally, choice: number, right: boolean): Classified {
  const { p, rows, classes } = examples!;
  const row = Math.floor(choice * rows);
  const own = p.subarray(row * classes, (row + 1) * classes);
  const top = argmax(own, 0, classes);
  let second = top ? 0 : 1;
  for (let k = 0; k < classes; k++) if (k !== top && own[k] > own[second]) second = k;
  return { p: own, y: Int32Array.of(right ? top : second), rows: 1, classes };
}

function lossIntervals(
  resamples: Resamples,
  tally: Tally,
  extent: number,
): Record<'nll' | 'brier', Interval> | undefined {
  const { losses } = tally;
  const intervalOf = (totals: Float64Array, score: typeof rowBriers): Interval =>
    meanInterval(resamples, totals, {
      rare: [false, true].map((right) => ({
        value: (choice) => score(relabelled(tally, choice, right))[0],
        extent,
      })),
    });
  return (
    losses && {
      nll: within(0, Infinity, intervalOf(losses.nll, rowNlls)),
      brier: within(0, 2, intervalOf(losses.brier, rowBriers)),
    }
  );
}

/** The figures that every classifier has. Those of its losses are `null` where it has only top labels. */
function ofTopLabel(tally: Tally, bins: Bins, resamples?: Resamples): Figures {
  const { rows, flags, losses } = tally;
  const metrics = {
    accuracy: rows.mean(flags),
    nll: losses ? rows.meanOfTotals(losses.nll) : null,
    brier: losses ? rows.meanOfTotals(losses.brier) : null,
    ece: bins.meanGap,
    ...errorDetection(tally),
  } as ClassificationMetrics;
  if (!resamples) return { metrics, intervals: {}, warnings: [] };
  const extent = dependenceOf(flags, rows);
  const intervals = {
    accuracy: shareInterval(resamples, flags),
    ...lossIntervals(resamples, tally, extent),
    ece: eceInterval(resamples, tally, bins, extent),
    ...rankingIntervals(resamples, tally, metrics, extent),
  };
  return { metrics, intervals, warnings: [] };
}

function figuresOf(scored: Scored, options: Options, resamples?: Resamples, own = true): Figures {
  const { tally, byLabel, classSums, inTop } = scored;
  const figures = ofTopLabel(tally, scored.bins, resamples);
  const { metrics, intervals } = figures;
  const add = (name: string, value: number | null, interval?: Interval): void => {
    Object.assign(metrics, { [name]: value });
    if (interval) Object.assign(intervals, { [name]: interval });
  };
  if (inTop)
    add('topKAccuracy', tally.rows.mean(inTop), resamples && shareInterval(resamples, inTop));
  if (classSums) add('meanIou', ...meanIou(classSums, resamples));
  if (!byLabel) return figures;

  const { brier } = intervals;
  add('brier', metrics.brier / 2, brier && { lower: brier.lower / 2, upper: brier.upper / 2 });
  const labels = summariseLabels(byLabel, options, resamples, own);
  return {
    ...labels,
    metrics: { ...metrics, ...labels.metrics },
    intervals: { ...intervals, ...labels.intervals } satisfies Intervals<ClassificationMetrics>,
  };
}

function pickScored(
  { tally, bins, byLabel, classSums, inTop }: Scored,
  inputs: Int32Array,
): Scored {
  const own = pickTally(tally, inputs);
  return {
    tally: own,
    bins: binsOf(own, bins.size),
    byLabel: byLabel?.map((one) => pickTally(one, inputs)),
    classSums: classSums && pickClassSums(classSums, inputs),
    inTop: inTop && tally.rows.pick(inputs).take(inTop),
  };
}

export function summariseClassification(
  judged: AnyClassifier,
  options: Options,
): Summary<'classification'> {
  const tally = tallyOf(judged);
  const { rows, losses } = tally;
  const scored: Scored = { ...judged, tally, bins: binsOf(tally, options.bins) };
  const { resamples, warnings } = resample(rows, options);
  const { metrics, intervals, byLabel, warnings: ofLabels } = figuresOf(scored, options, resamples);
  const groups =
    judged.groups &&
    summariseGroups(judged.groups, rows, options, (members) => {
      const some = pickScored(scored, members);
      const figures = (drawn?: Resamples): Pick<Figures, 'metrics' | 'intervals'> => {
        const { metrics, intervals } = figuresOf(some, options, drawn, false);
        return { metrics, intervals };
      };
      return { rows: some.tally.rows, figures };
    });
  warnings.push(
    ...rankingWarning(tally),
    ...(rows.areSingle || byLabel
      ? []
      : failedInputsWarning(rows.counted, metrics.accuracy, intervals.accuracy)),
    ...(losses ? floorWarning(rows, losses) : []),
    ...noiseWarning(metrics.ece, intervals.ece),
    ...ofLabels,
    ...(groups?.warnings ?? []),
  );
  return {
    metrics,
    intervals,
    reliability: asLists(reliabilityOf(tally, scored.bins)),
    ...(byLabel && { byLabel }),
    ...(groups && { byGroup: groups.byGroup }),
    warnings,
  };
}
