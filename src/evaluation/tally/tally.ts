// All that a classifier's figures need of its predictions, whatever the task.
import type { Classified } from '../../core/index.js';
import { rowBriers } from '../../metrics/brier.js';
import { topLabel } from '../../metrics/index.js';
import { LEAST_PROBABILITY, rowNlls } from '../../metrics/nll.js';
import { Rows } from '../rows.js';
import { pickRanking, type Ranking } from './ranking.js';

/** For each input, sums over its positions. */
export interface Losses {
  nll: Float64Array;
  /** Over all of a row's classes, from 0 to 2. */
  brier: Float64Array;
  /** How many of them gave their label next to no probability. */
  floored: Float64Array;
}

/** The scores are confidences in the top label, and the flags say where it is right. */
export interface Tally extends Ranking {
  /** Absent where only top labels are known. */
  losses?: Losses;
  /** Some rows of probabilities, from which unseen ones are imagined. */
  examples?: Pick<Classified, 'p' | 'rows' | 'classes'>;
}

export const MOST_NLL = -Math.log(LEAST_PROBABILITY);

export function lossesOf(classified: Classified): Losses {
  const nll = rowNlls(classified);
  return { nll, brier: rowBriers(classified), floored: nll.map((one) => Number(one >= MOST_NLL)) };
}

export function mapLosses(
  { nll, brier, floored }: Losses,
  map: (values: Float64Array, name: keyof Losses) => Float64Array,
): Losses {
  return { nll: map(nll, 'nll'), brier: map(brier, 'brier'), floored: map(floored, 'floored') };
}

/** Of one row for each input. */
export function tallyOfRows(classified: Classified, weights?: Float64Array): Tally {
  const { p, y, rows, classes } = classified;
  const { confidences, correct } = topLabel({ data: p, shape: [rows, classes] }, y);
  return {
    rows: Rows.even(rows, 1, weights),
    scores: confidences,
    flags: correct,
    losses: lossesOf(classified),
    examples: classified,
  };
}

export function pickTally(tally: Tally, inputs: Int32Array): Tally {
  const { losses, examples } = tally;
  return {
    ...pickRanking(tally, inputs),
    losses: losses && mapLosses(losses, (all) => Float64Array.from(inputs, (i) => all[i])),
    examples,
  };
}
