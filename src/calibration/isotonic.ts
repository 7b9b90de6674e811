import {
  checkOptions,
  countBelow,
  damaged,
  is,
  restore,
  softmaxRows,
  store,
  type ArrayInput,
  type FlatArray,
  type NumericArray,
  type Stored,
} from '../core/index.js';
import type { ArrayResult } from '../core/result.js';
import { forEachTieGroup } from '../metrics/ranking.js';
import {
  cannotAttach,
  inShapeOf,
  labelsFor,
  readColumns,
  type Calibrator,
  type CalibratorInput,
  type Columns,
} from './calibrator.js';
import { bothClasses, defaultInput, isScoreInput, type ScoreOptions } from './scores.js';

/** The corners of a non-decreasing function, ascending. */
interface Curve {
  x: number[];
  y: number[];
}

/** Pools adjacent violators, from the highest score down. Equal scores are one weighted point. */
function fitCurve(scores: NumericArray, outcomes: NumericArray): Curve {
  const pools: { highest: number; lowest: number; sum: number; count: number }[] = [];
  forEachTieGroup(scores, outcomes, ({ score, positives, negatives }) => {
    const pool = { highest: score, lowest: score, sum: positives, count: positives + negatives };
    for (
      let above = pools.at(-1);
      above && pool.sum * above.count >= above.sum * pool.count;
      above = pools.at(-1)
    ) {
      pools.pop();
      pool.highest = above.highest;
      pool.sum += above.sum;
      pool.count += above.count;
    }
    pools.push(pool);
  });
  const corners = pools
    .reverse()
    .flatMap(({ lowest, highest, sum, count }) =>
      [...new Set([lowest, highest])].map((x) => [x, sum / count]),
    );
  return { x: corners.map(([x]) => x), y: corners.map(([, y]) => y) };
}

/** Linear between the corners, and constant beyond the ends. */
function valueAt({ x, y }: Curve, score: number): number {
  const above = countBelow(x, score);
  if (above === 0 || above === x.length) return y[above ? above - 1 : 0];
  return (
    y[above - 1] + ((score - x[above - 1]) / (x[above] - x[above - 1])) * (y[above] - y[above - 1])
  );
}

type Input = CalibratorInput | 'scores';

/** The columns that the curves read: scores as they are, and anything else as probabilities. */
function readInput(values: ArrayInput, outputs: Input, fitted?: number): Columns {
  const columns = readColumns(
    values,
    outputs === 'scores' ? 'logits' : outputs,
    outputs === 'scores' ? 2 : fitted,
  );
  if (outputs === 'logits') softmaxRows(columns.data, columns.classes);
  return columns;
}

function column({ data, classes }: Columns, k: number): Float64Array {
  return new Float64Array(data.length / classes).map((_, i) => data[i * classes + k]);
}

const KIND = 'isotonic';

/**
 * The non-decreasing map from score to frequency with the least squared error. With more than two
 * classes each has its own, and rows are then divided by their sum. It assumes no shape, so it needs
 * many rows, and it can give probabilities of exactly 0 and 1.
 */
export class IsotonicCalibration implements Calibrator {
  readonly converged = true;
  readonly warnings: readonly string[] = [];

  /** @param curves - One for class 1 of a binary classifier, or else one for each class. */
  private constructor(
    private readonly curves: readonly Curve[],
    readonly outputs: CalibratorInput | 'scores',
  ) {}

  static fit(
    values: ArrayInput,
    labels: ArrayInput,
    options: ScoreOptions = {},
  ): IsotonicCalibration {
    checkOptions('IsotonicCalibration.fit', options, { outputs: isScoreInput });
    const { outputs = defaultInput(values) } = options;
    const columns = readInput(values, outputs);
    const y = labelsFor(columns, labels);
    const classes =
      columns.classes === 2 ? [1] : Array.from({ length: columns.classes }, (_, k) => k);
    return new IsotonicCalibration(
      classes.map((k) =>
        fitCurve(
          column(columns, k),
          y.map((label) => Number(label === k)),
        ),
      ),
      outputs,
    );
  }

  apply(values: ArrayInput): ArrayResult {
    const columns = readInput(values, this.outputs, this.classes);
    return inShapeOf(columns, this.map(columns));
  }

  /** @internal */
  forProbabilities(): (probs: FlatArray) => Float64Array {
    if (this.outputs === 'scores') throw cannotAttach('IsotonicCalibration', 'scores');
    return (probs) => this.map(readInput(probs, 'probabilities', this.classes));
  }

  toJSON(): Stored {
    return store(KIND, {
      outputs: this.outputs,
      x: this.curves.map(({ x }) => [...x]),
      y: this.curves.map(({ y }) => [...y]),
    });
  }

  static fromJSON(json: unknown): IsotonicCalibration {
    const { outputs, x, y } = restore<{ outputs: Input; x: number[][]; y: number[][] }>(
      json,
      KIND,
      {
        outputs: isScoreInput,
        x: is.listOf(is.listOf(is.number)),
        y: is.listOf(is.listOf(is.share)),
      },
    );
    const whole =
      x.length > 0 &&
      x.length === y.length &&
      x.every(
        (corners, k) =>
          corners.length > 0 &&
          corners.length === y[k].length &&
          corners.every((corner, i) => !(corner <= corners[i - 1])),
      );
    if (!whole) throw damaged(KIND, 'each curve needs ascending corners, with a value for each');
    return new IsotonicCalibration(
      x.map((corners, k) => ({ x: [...corners], y: [...y[k]] })),
      outputs,
    );
  }

  private get classes(): number {
    return Math.max(2, this.curves.length);
  }

  private map(columns: Columns): Float64Array {
    const { curves } = this;
    if (curves.length === 1)
      return bothClasses(column(columns, 1), (score) => valueAt(curves[0], score));
    const probs = columns.data.map((score, at) => valueAt(curves[at % curves.length], score));
    for (let start = 0; start < probs.length; start += curves.length) {
      const row = probs.subarray(start, start + curves.length);
      const sum = row.reduce((a, b) => a + b);
      row.forEach((value, k) => (row[k] = sum ? value / sum : 1 / curves.length));
    }
    return probs;
  }
}
