import {
  checkOptions,
  damaged,
  is,
  readArray,
  restore,
  type ArrayInput,
  type FlatArray,
  type LabelsInput,
} from '../core/index.js';
import { countBelow, softmaxRows } from '../math/index.js';
import { BaseCalibrator, fitMaps, restoreMaps } from './base.js';
import {
  column,
  FLOAT32_REACH,
  HELD_OUT_RULES,
  inShapeOf,
  readColumns,
  type CalibratorInput,
  type Columns,
} from './calibrator.js';
import { warnOfCurves, warnOfRareClasses } from './harm.js';
import { readLabelled } from './labelled.js';
import { forEachScore, type Rows } from './rows.js';
import {
  bothClasses,
  inputOf,
  isScoreInput,
  recoverLogOdds,
  toLogOdds,
  type ScoreOptions,
} from './scores.js';

/** The corners of a non-decreasing function, ascending. */
interface Curve {
  x: number[];
  y: number[];
}

/** Pools adjacent violators, from the highest score down. Equal scores are one weighted point. */
function fitCurve(scores: Float64Array, rows: Rows, k: number): Curve {
  const pools: { highest: number; lowest: number; sum: number; count: number }[] = [];
  forEachScore(scores, rows, k, ({ score, positives, negatives }) => {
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

interface Settings {
  outputs: Input;
  logitsOnly?: boolean;
  /** Whether the curves of logits are over log-odds. Without it they are over probabilities. */
  logOdds?: boolean;
  warnings?: string[];
}

/** The curve of class k. No curve bears on a masked class, or on a row's only class. */
function curveOf(columns: Columns, rows: Rows, k: number): Curve {
  const curve = fitCurve(column(columns, k), rows, k);
  return curve.x.length ? curve : { x: [0], y: [1 / columns.classes] };
}

const KIND = 'isotonic';

/**
 * The non-decreasing map from score to frequency with the least squared error. With more than two
 * classes each has its own, and rows are then divided by their sum. It assumes no shape, so it needs
 * many rows, and it can give probabilities of exactly 0 and 1.
 */
export class IsotonicCalibration extends BaseCalibrator<CalibratorInput | 'scores'> {
  declare readonly converged: true;

  /** @param curves - One for class 1 of a binary classifier, or else one for each class. */
  private constructor(
    private readonly curves: readonly Curve[],
    private readonly settings: Settings,
  ) {
    super(KIND, { ...settings, converged: true });
  }

  static fit(
    values: ArrayInput,
    labels: LabelsInput,
    options: ScoreOptions = {},
  ): IsotonicCalibration {
    checkOptions('IsotonicCalibration.fit', options, { outputs: isScoreInput, ...HELD_OUT_RULES });
    const array = readArray(values, 'values');
    const outputs = inputOf(array, options);
    return fitMaps(readLabelled(array, labels, outputs, options, outputs === 'scores'), (held) => {
      const { columns, reading, warnings } = held;
      const { classes } = columns;
      if (outputs === 'logits') toLogOdds(columns);
      const curves =
        classes === 2
          ? [curveOf(columns, held, 1)]
          : Array.from({ length: classes }, (_, k) => curveOf(columns, held, k));
      const zeroEnds =
        curves.filter((curve) => curve.y[0] === 0).length +
        Number(classes === 2 && curves[0].y.at(-1) === 1);
      return new IsotonicCalibration(curves, {
        ...reading,
        ...(outputs === 'logits' && { logOdds: true }),
        warnings: [...warnings, ...warnOfRareClasses(held), ...warnOfCurves(zeroEnds, held)],
      });
    });
  }

  static fromJSON(json: unknown): IsotonicCalibration {
    return restoreMaps(json, KIND, (one) => {
      const { x, y, ...settings } = restore<Settings & { x: number[][]; y: number[][] }>(
        one,
        KIND,
        {
          outputs: isScoreInput,
          logitsOnly: is.optional(is.boolean),
          logOdds: is.optional(is.boolean),
          warnings: is.optional(is.listOf(is.string)),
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
        settings,
      );
    });
  }

  /** @internal */
  protected applyOne(values: FlatArray): FlatArray<Float64Array> {
    const { outputs, logOdds } = this.settings;
    const columns = readColumns(values, this.settings, this.classes);
    if (logOdds) toLogOdds(columns);
    else if (outputs === 'logits') softmaxRows(columns.data, columns.classes);
    return inShapeOf(columns, this.map(columns));
  }

  /** @internal */
  protected mapOne(given: CalibratorInput): ((values: FlatArray) => Float64Array) | undefined {
    const { curves, classes, settings } = this;
    // Nothing says whether its scores were a model's margins, its probabilities or something else.
    if (settings.outputs === 'scores' || (given === 'logits' && !settings.logOdds))
      return undefined;
    const read = (values: ArrayInput): Columns => readColumns(values, { outputs: given }, classes);
    if (!settings.logOdds) return (probs) => this.map(read(probs));
    if (given === 'logits') return (logits) => this.map(toLogOdds(read(logits)));
    const lost = curves.reduce(
      (most, curve) =>
        Math.max(
          most,
          valueAt(curve, -FLOAT32_REACH) - curve.y[0],
          curve.y.at(-1)! - valueAt(curve, FLOAT32_REACH),
        ),
      0,
    );
    return (probs) => this.map(recoverLogOdds(probs, lost, classes));
  }

  /** @internal */
  protected fields(): object {
    return {
      ...this.settings,
      x: this.curves.map(({ x }) => [...x]),
      y: this.curves.map(({ y }) => [...y]),
    };
  }

  private get classes(): number {
    return Math.max(2, this.curves.length);
  }

  private map(columns: Columns): Float64Array {
    const { curves } = this;
    if (curves.length === 1)
      return bothClasses(column(columns, 1), (score) => valueAt(curves[0], score));
    const { data } = columns;
    const probs = data.map((score, at) =>
      score === -Infinity ? 0 : valueAt(curves[at % curves.length], score),
    );
    for (let start = 0; start < probs.length; start += curves.length) {
      const row = probs.subarray(start, start + curves.length);
      if (row.every((value) => value === 0))
        row.forEach((_, k) => (row[k] = Number(data[start + k] > -Infinity)));
      const sum = row.reduce((a, b) => a + b);
      row.forEach((value, k) => (row[k] = value / sum));
    }
    return probs;
  }
}
