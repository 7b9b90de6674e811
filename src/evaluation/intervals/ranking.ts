// Intervals of the figures that say how well confidence ranks the mistakes.
import type { Interval } from '../../metrics/index.js';
import { tieGroups } from '../../metrics/ranking.js';
import { placeIn } from '../../metrics/sorting.js';
import type { Detection, ErrorDetection, Intervals } from '../results.js';
import type { Ranking } from '../tally/ranking.js';
import { spanning, within, type Resamples } from './resamples.js';

/** A step of confidence holds about this share of the mistakes or of the right rows, at most. */
const STEP = 1 / 48;

/** The lowest confidence of each step, ascending. With few mistakes, each has a step to itself. */
function stepsOf({ rows, scores, flags }: Ranking): number[] {
  const rights = rows.mean(flags) * rows.mass;
  const [mostRight, mostWrong] = [rights, rows.mass - rights].map((n) => n * STEP);
  const lowest: number[] = [];
  const groups = tieGroups(scores, flags, rows.weights);
  for (let at = 0, right = Infinity, wrong = Infinity; at < groups.scores.length; at++) {
    right += groups.positives[at];
    wrong += groups.negatives[at];
    if (right > mostRight || wrong > mostWrong) {
      right = groups.positives[at];
      wrong = groups.negatives[at];
      lowest.push(0);
    }
    lowest[lowest.length - 1] = groups.scores[at];
  }
  return lowest.reverse();
}

type Figures = Record<keyof ErrorDetection, number>;

/** @param shares - Of the wrong and then the right rows in each step, from the least confident. */
function figuresOf(shares: Float64Array): Figures {
  let [wrongs, rights, pairs, precisions] = [0, 0, 0, 0];
  for (let at = 0; at < shares.length; at += 2) {
    const wrong = shares[at];
    pairs += shares[at + 1] * (wrongs + wrong / 2);
    wrongs += wrong;
    rights += shares[at + 1];
    if (wrong) precisions += (wrong * wrongs) / (wrongs + rights);
  }
  // The integral of errors / accepted, where errors grow evenly within a step.
  let [accepted, errors, area] = [0, 0, 0];
  for (let at = shares.length - 2; at >= 0; at -= 2) {
    const wrong = shares[at];
    const size = wrong + shares[at + 1];
    if (size === 0) continue;
    area += wrong;
    if (accepted) area += (errors - (wrong * accepted) / size) * Math.log1p(size / accepted);
    accepted += size;
    errors += wrong;
  }
  return {
    auroc: pairs / (wrongs * rights),
    averagePrecision: precisions / wrongs,
    aurc: area / accepted,
  };
}

/** The shares of the wrong and right rows in each step of confidence, as found and in each resample. */
function inSteps(
  resamples: Resamples,
  ranking: Ranking,
): { shares: Float64Array; draws: Float64Array[] } {
  const { scores, flags } = ranking;
  const { weights, mass } = ranking.rows;
  const steps = stepsOf(ranking);
  // An empty step at either end has room for an unseen row.
  const size = 2 * (steps.length + 2);
  // Rows of weight 0 may lie below every step.
  const edges = Float64Array.from([-Infinity, ...steps]);
  const slots = new Uint16Array(flags.length);
  const shares = new Float64Array(size);
  for (let at = 0; at < slots.length; at++)
    shares[(slots[at] = 2 * placeIn(edges, scores[at]) + flags[at])] +=
      (weights ? weights[at] : 1) / mass;
  return { shares, draws: resamples.sums(size, slots) };
}

/** @param found - The AUROC of the rows themselves. */
export function resampledAurocs(resamples: Resamples, ranking: Ranking, found: number): number[] {
  const { shares, draws } = inSteps(resamples, ranking);
  const lost = found - figuresOf(shares).auroc;
  return draws.map((draw) => figuresOf(draw).auroc + lost);
}

/**
 * @param ranking - Confidences, and where the prediction is right.
 * @param extent - The share of an unseen input's positions that can go wrong together.
 */
export function rankingIntervals(
  resamples: Resamples,
  ranking: Ranking,
  found: Detection & { aurc?: number },
  extent: number,
): Intervals<ErrorDetection> {
  const { shares, draws } = inSteps(resamples, ranking);
  const size = shares.length;
  const stepped = figuresOf(shares);

  const likeSome = (choice: number): number => {
    let at = 2;
    for (let left = choice - shares[at]; left > 0 && at < size - 3;) left -= shares[++at];
    return at - (at % 2);
  };
  // The unseen row is wrong or right at the confidence of some row, or else lies at an end.
  const places = [
    likeSome,
    (choice: number) => likeSome(choice) + 1,
    ...[0, 1, size - 1].map((at) => () => at),
  ];
  const draw = new Float64Array(size);
  const figures = places.map((place) =>
    resamples.unseen.map(({ share, choice }, r) => {
      draw.set(draws[r]);
      draw[place(choice)] += (extent * share) / (1 - share);
      return figuresOf(draw);
    }),
  );
  const intervalOf = (name: keyof Figures, value: number): Interval => {
    // Puts back what the steps lose.
    const scale = stepped[name] ? value / stepped[name] : 1;
    const each = figures.map((some) => some.map((draw) => draw[name] * scale));
    return within(0, 1, spanning(...each.map((some) => resamples.interval(value, some))));
  };
  return Object.fromEntries(
    (['auroc', 'averagePrecision', 'aurc'] as const).flatMap((name) =>
      found[name] == null ? [] : [[name, intervalOf(name, found[name])]],
    ),
  );
}
