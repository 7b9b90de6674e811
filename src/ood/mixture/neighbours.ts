import { byteDots } from '../../math/narrow.js';
import { keepSmallest } from '../../math/smallest.js';
import { dot } from '../../math/vectors.js';
import type { ByteReader, StoredArray } from './bytes.js';
import { evenly } from './rows.js';

const MOST_ROWS = 4096;

/** How many stored values one query is compared with. It bounds the time of a score. */
const SEARCHED = 1_200_000;

const K = 5;

/** Training rows at a byte a value, class after class, for the distance to the k-th nearest. */
export class Neighbours {
  private readonly k: number;
  private readonly width: number;
  private readonly starts: number[] = [0];
  private readonly squares: Float64Array;

  private constructor(
    readonly counts: readonly number[],
    private readonly scales: Float32Array,
    private readonly values: Int8Array,
  ) {
    const width = (this.width = values.length / scales.length);
    counts.forEach((count, k) => this.starts.push(this.starts[k] + count));
    // A k that the usual class cannot fill would measure to another class.
    const usual = [...counts].sort((a, b) => a - b)[counts.length >> 1];
    this.k = Math.max(1, Math.min(K, usual >> 1));
    this.squares = Float64Array.from(scales, (scale, i) => {
      let sum = 0;
      for (let at = i * width; at < (i + 1) * width; at++) sum += values[at] * values[at];
      return sum * scale ** 2;
    });
  }

  /** The rows of each class to keep, in about `bytes`. */
  static choose(classes: number[][], width: number, bytes: number): number[][] {
    const searchable = classes.map((rows) => rows.slice(0, Math.floor(SEARCHED / width)));
    return evenly(searchable, Math.min(MOST_ROWS, bytes / (width + 4)));
  }

  static async fit(
    classes: number[][],
    width: number,
    rowAt: (row: number) => Float64Array,
    checkpoint: () => Promise<void>,
  ): Promise<Neighbours> {
    const rows = classes.flat();
    const scales = new Float32Array(rows.length);
    const values = new Int8Array(rows.length * width);
    for (const [i, index] of rows.entries()) {
      await checkpoint();
      const row = rowAt(index);
      const scale = row.reduce((most, x) => Math.max(most, Math.abs(x)), 0) / 127 || 1;
      scales[i] = scale;
      for (let j = 0; j < width; j++) values[i * width + j] = Math.round(row[j] / scale);
    }
    return new Neighbours(
      classes.map(({ length }) => length),
      scales,
      values,
    );
  }

  /**
   * @param toClasses - The row's distance to each class. The nearest are searched, as many as there is time for.
   * @param skipped - The place of a kept row that does not count.
   */
  distance(row: Float64Array, toClasses: Float64Array, skipped?: number): number {
    const { k, width, counts, starts, scales, squares, values } = this;
    const order = [...counts.keys()];
    if (values.length > SEARCHED) order.sort((a, b) => toClasses[a] - toClasses[b]);
    const nearest = new Float64Array(k).fill(Infinity);
    let searched = 0;
    for (const group of order) {
      if (searched > k && (searched + counts[group]) * width > SEARCHED) break;
      searched += counts[group];
      const [first, end] = [starts[group], starts[group + 1]];
      const products = byteDots(values.subarray(first * width, end * width), row);
      for (let i = first; i < end; i++)
        if (i !== skipped) keepSmallest(nearest, squares[i] - 2 * scales[i] * products[i - first]);
    }
    return Math.sqrt(Math.max(0, nearest[k - 1] + dot(row, 0, row, 0, width)));
  }

  arrays(): StoredArray[] {
    return [this.scales, this.values];
  }

  static read(reader: ByteReader, counts: readonly number[], width: number): Neighbours {
    const rows = counts.reduce((sum, count) => sum + count, 0);
    return new Neighbours(counts, reader.floats(rows), reader.integers(rows * width));
  }
}
