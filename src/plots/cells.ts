// Scores at points in a plane, averaged in the cells of a grid.
import type { NumericArray } from '../core/index.js';
import { extent, partOf } from './extent.js';

export interface Axis {
  domain: [number, number];
  cells: number;
}

export interface Cells {
  x: Axis;
  y: Axis;
  /** Row by row from the least y, and NaN where a cell holds no point. */
  means: Float64Array;
}

const MOST_CELLS = 120;

/** One cell around each value if they are evenly spaced, as on a grid; else `otherwise` cells. */
function axisFor(values: NumericArray, otherwise: number): Axis {
  const [low, high] = extent(values);
  const distinct = values.toSorted().filter((value, i, sorted) => value !== sorted[i - 1]);
  if (distinct.length === 1) return { domain: [low, high], cells: 1 };
  const step = (high - low) / (distinct.length - 1);
  if (distinct.some((value, i) => Math.abs(value - low - i * step) > step / 100))
    return { domain: [low, high], cells: otherwise };
  return {
    domain: [low - step / 2, high + step / 2],
    cells: Math.min(MOST_CELLS, distinct.length),
  };
}

export function averageInCells(xs: NumericArray, ys: NumericArray, scores: NumericArray): Cells {
  // About four scattered points to a cell, so that few cells among them stay empty.
  const across = Math.max(8, Math.min(60, Math.round(Math.sqrt(scores.length) / 2)));
  const [x, y] = [axisFor(xs, across), axisFor(ys, across)];
  const sums = new Float64Array(x.cells * y.cells);
  const counts = new Float64Array(sums.length);
  scores.forEach((score, i) => {
    const cell = partOf(ys[i], y.domain, y.cells) * x.cells + partOf(xs[i], x.domain, x.cells);
    sums[cell] += score;
    counts[cell]++;
  });
  return { x, y, means: sums.map((sum, cell) => sum / counts[cell]) };
}

/** For each level, the rectangles of its cells as GeoJSON. Neighbours in a row are joined. */
export function regionsOf(
  { x, y, means }: Cells,
  levels: number,
  levelOf: (mean: number) => number,
): { type: 'MultiPolygon'; coordinates: number[][][][] }[] {
  const edge = ({ domain: [low, high], cells }: Axis, at: number): number =>
    low + ((high - low) * at) / cells;
  const regions = Array.from({ length: levels }, (): number[][][][] => []);
  for (let row = 0; row < y.cells; row++) {
    const line = means.subarray(row * x.cells, (row + 1) * x.cells).map(levelOf);
    const [bottom, top] = [edge(y, row), edge(y, row + 1)];
    for (let first = 0, next = 1; first < x.cells; first = next++) {
      if (Number.isNaN(line[first])) continue;
      while (line[next] === line[first]) next++;
      const [left, right] = [edge(x, first), edge(x, next)];
      const ring = [left, right, right, left, left].map((at, i) => [at, i & 2 ? top : bottom]);
      regions[line[first]].push([ring]);
    }
  }
  return regions.map((coordinates) => ({ type: 'MultiPolygon', coordinates }));
}
