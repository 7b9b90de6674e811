export type Point = [x: number, y: number];

/** About one for each pixel of a plot of the default size. */
export const COLUMNS = 350;

/**
 * The points of a curve that shape its picture: the first, lowest, highest and last of each column.
 *
 * @param x - Ascending, from 0 to 1.
 */
export function thin(x: Float64Array, y: Float64Array): Point[] {
  const kept: Point[] = [];
  for (let first = 0, next = 0; first < x.length; first = next) {
    const column = Math.floor(x[first] * COLUMNS);
    let [lowest, highest] = [first, first];
    for (; next < x.length && Math.floor(x[next] * COLUMNS) === column; next++) {
      if (y[next] < y[lowest] || Number.isNaN(y[lowest])) lowest = next;
      if (y[next] > y[highest] || Number.isNaN(y[highest])) highest = next;
    }
    const chosen = [first, lowest, highest, next - 1].sort((a, b) => a - b);
    for (const i of new Set(chosen)) kept.push([x[i], y[i]]);
  }
  return kept;
}
