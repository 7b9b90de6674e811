// The thresholds that RiskControl and LearnThenTest choose among.
import { UncertaintyError, type ArrayInput } from '../core/index.js';
import { readScores } from './quantile.js';

/** @param points - The default is so many even steps from 0 up to 1, without 1. */
export function readGrid(given: ArrayInput | undefined, points: number): Float64Array {
  if (given === undefined) return Float64Array.from({ length: points }, (_, j) => j / points);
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
