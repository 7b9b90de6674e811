// The switch between rejection learning and learned deferral, of Pearson et al. (2026).
import { assign, type Assignment } from '../assignment/assign.js';

export interface SwitchProblem {
  /** The conformal levels, rising from 0. */
  alphas: readonly number[];
  /** How many of the first of those to try as the line between familiar and not. */
  candidates: number;
  /** For each row, the index of the first level at which its set is empty. */
  nullLevel: readonly number[];
  /** For each row, the chance that the classifier is right, and then each expert. */
  correctness: readonly (readonly number[])[];
  expertMeans: readonly number[];
  /** Of the classifier, and then of each expert. */
  capacities: readonly number[];
}

/** How far to trust each row: less, where its level empties more sets than chance would. */
function weightsOf({ alphas, nullLevel }: SwitchProblem): number[] {
  const empty = alphas.map(
    (_, k) => nullLevel.filter((level) => level <= k).length / nullLevel.length,
  );
  return nullLevel.map((k) => {
    if (k === 0) return 0;
    const step = (alphas[k] - alphas[k - 1]) / (1 - alphas[k - 1]);
    return Math.min(1, (empty[k - 1] + (1 - empty[k - 1]) * step) / empty[k]);
  });
}

export function policySwitch(
  problem: SwitchProblem,
): Pick<Assignment, 'assignment'> & { weights: number[]; objectives: number[]; alpha: number } {
  const { alphas, candidates, nullLevel, correctness, expertMeans, capacities } = problem;
  const weights = weightsOf(problem);
  const trusted = correctness.map((chances, row) => chances.map((chance) => chance * weights[row]));
  const unfamiliar = [0, ...expertMeans];
  const tried = alphas.slice(0, candidates).map((_, k) =>
    assign(
      trusted.map((gains, row) => (nullLevel[row] <= k ? unfamiliar : gains)),
      capacities,
      { maximize: true },
    ),
  );
  const objectives = tried.map(({ cost }) => cost);
  const best = objectives.indexOf(Math.max(...objectives));
  return { assignment: tried[best].assignment, weights, objectives, alpha: alphas[best] };
}
