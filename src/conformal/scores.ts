import {
  binaryToColumns,
  checkOptions,
  checkRows,
  is,
  readProbabilities,
  readVector,
  UncertaintyError,
  withoutUnset,
  type ArrayInput,
  type NumericArray,
} from '../core/index.js';
import ndarray, { type NdArray } from 'ndarray';
import type { OwnScore } from './own-score.js';
import { ScoredRow } from './scored-row.js';
import { aps, isSetScore, lac, raps, type AnyScore, type SetScore } from './set-scores.js';

export interface ScoreSettings {
  /**
   * `'lac'` (the default) gives the smallest sets on average. `'aps'` adapts their size to how hard
   * a row is, and `'raps'` also keeps out the long tail of unlikely classes.
   */
  method?: 'lac' | 'aps' | 'raps';
  /** The penalty of `'raps'` for each rank past `kReg`. Default 0.01. */
  lambda?: number;
  /** Default 1. */
  kReg?: number;
}

export interface ConformalScoresOptions extends ScoreSettings {
  /** For each row, the share of a class's own probability that counts, from 0 to 1. Default 1. */
  u?: ArrayInput;
  /** A score of your own, in place of `method`. */
  score?: SetScore;
}

export const SCORE_RULES = {
  method: is.oneOf('lac', 'aps', 'raps'),
  lambda: is.nonNegative,
  kReg: is.index,
};
export const SCORE_DEFAULTS = { method: 'lac', lambda: 0.01, kReg: 1 } as const;

export function readU(u: ArrayInput, rows: number): NumericArray {
  const data = readVector(u, 'u');
  checkRows('probs', rows, 'u', data.length);
  binaryToColumns(Float64Array, { data, shape: [rows] }, 'u', 'Draw it uniformly.');
  return data;
}

/** The user's own score, or else the one that `method` names. */
export function chooseScore(owner: string, options: ScoreSettings & OwnScore<SetScore>): AnyScore {
  const { score, method, lambda, kReg } = { ...SCORE_DEFAULTS, ...withoutUnset(options) };
  if (!score) return { lac, aps, raps: raps(lambda, kReg) }[method];
  const unused = (['method', 'lambda', 'kReg'] as const).find(
    (name) => options[name] !== undefined,
  );
  if (!unused) return score;
  throw new UncertaintyError(
    'INVALID_OPTION',
    `${owner}: ${unused} has no effect on a score of your own. Leave out one of the two.`,
    { option: unused },
  );
}

/**
 * The nonconformity of every class, [N, K], as for {@link AdaptiveConformal}. `'lac'` is `1 - p`;
 * `'aps'` is the probability of the classes ranked above, plus `u p`; `'raps'` adds its penalty.
 */
export function conformalScores(
  probs: ArrayInput,
  options: ConformalScoresOptions = {},
): NdArray<Float64Array> {
  checkOptions('conformalScores', options, { ...SCORE_RULES, u: is.anything, score: isSetScore });
  const array = readProbabilities(probs);
  const all = new Float64Array(array.data.length);
  const u = options.u && readU(options.u, array.shape[0]);
  const classes = array.shape[1];
  ScoredRow.forEach(array, chooseScore('conformalScores', options), false, (row, i) => {
    for (let k = 0; k < classes; k++) all[i * classes + k] = row.score(k, u?.[i]);
  });
  return ndarray(all, [...array.shape]);
}
