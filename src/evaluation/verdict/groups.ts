// Which group fares worst, and whether that is more than chance.
import type { Groups } from '../../core/index.js';
import { normalCdf } from '../../math/index.js';
import type { Rows } from '../rows.js';
import type { Verdict } from './results.js';

/** The false alarms, which the groups divide (Bonferroni): of many equal ones, one is always last. */
const LEVEL = 0.05;

/** @param losses - For each row: 1 for a mistake, or a squared error. */
export function findWorstGroup(
  { names, indices }: Groups,
  rows: Rows,
  losses: ArrayLike<number>,
  metric: 'accuracy' | 'rmse',
): Verdict['worstGroup'] {
  const totals = rows.totals(losses);
  const mean = rows.meanOfTotals(totals);
  const [masses, excess, squares, squaredMasses] = [0, 1, 2, 3].map(
    () => new Float64Array(names.length),
  );
  indices.forEach((g, i) => {
    const own = (rows.inputWeights?.[i] ?? 1) * totals[i] - mean * rows.masses[i];
    masses[g] += rows.masses[i];
    excess[g] += own;
    squares[g] += own ** 2;
    squaredMasses[g] += rows.masses[i] ** 2;
  });
  const counted = [...names.keys()].filter((g) => masses[g] > 0);
  if (counted.length < 2) return undefined;
  const sum = (values: Float64Array): number => values.reduce((total, value) => total + value);
  const unit = sum(squares) / sum(squaredMasses);
  // The larger of what its own inputs show and what those of all groups do, as losses are skewed.
  const variance = (own: number, size: number): number => Math.max(own, unit * size);
  const [allSquares, allMasses] = [squares, squaredMasses].map(sum);
  const isBeyondNoise = (g: number): boolean => {
    const share = masses[g] / rows.mass;
    const deviation = Math.sqrt(
      (1 - share) ** 2 * variance(squares[g], squaredMasses[g]) +
        share ** 2 * variance(allSquares - squares[g], allMasses - squaredMasses[g]),
    );
    return deviation > 0 && normalCdf(-excess[g] / deviation) < LEVEL / counted.length;
  };
  // A stray row in a group of its own must not hide a group that is clearly worse.
  const clear = counted.filter(isBeyondNoise);
  const worst = (clear.length ? clear : counted).reduce((a, b) =>
    excess[b] / masses[b] > excess[a] / masses[a] ? b : a,
  );
  const asMetric = (loss: number): number =>
    metric === 'rmse' ? Math.sqrt(Math.max(0, loss)) : Math.min(1, Math.max(0, 1 - loss));
  return {
    group: names[worst],
    metric,
    value: asMetric(mean + excess[worst] / masses[worst]),
    others: asMetric(mean - excess[worst] / (rows.mass - masses[worst])),
    beyondNoise: clear.length > 0,
  };
}
