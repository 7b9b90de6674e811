// The thresholds that RiskControl and LearnThenTest choose among.
import { UncertaintyError, type ArrayInput } from '../core/index.js';
import { readScores } from './quantile.js';

/** So many even steps from 0 up to 1, without 1. */
export function evenGrid(points: number): Float64Array {
  return Float64Array.from({ length: points }, (_, j) => j / points);
}

/** Ten round numbers in each power of ten, from 10^-digits up to 0.01. */
function smallSteps(digits: number): number[] {
  return Array.from({ length: digits - 2 }, (_, j) =>
    [1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8].map((step) => Number(`${step}e-${j + 3}`)),
  ).flat();
}

/** Steps of 0.001, and finer ones at both ends, where a confident model has most of its probabilities. */
export function fineGrid(): Float64Array {
  // float32 tells little apart that is nearer to 1.
  const nearOne = smallSteps(7).map((gap) => Number((1 - gap).toFixed(8)));
  return Float64Array.from(new Set([...evenGrid(1000), ...smallSteps(12), ...nearOne])).sort();
}

export function readGrid(given: ArrayInput): Float64Array {
  const grid = readScores(given, 'grid');
  const bad = grid.findIndex((value, j) => j > 0 && value <= grid[j - 1]);
  if (grid.length > 0 && bad < 0) return grid;
  const fault = bad < 0 ? 'grid is empty' : `grid[${bad}] is ${grid[bad]}, after ${grid[bad - 1]}`;
  throw new UncertaintyError(
    'INVALID_OPTION',
    `${fault}, but it must list thresholds from the lowest up, each once.`,
    { option: 'grid' },
  );
}
