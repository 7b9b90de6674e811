import {
  checkOptions,
  damaged,
  describe,
  formatShape,
  is,
  isRecord,
  readArray,
  restore,
  rule,
  sizeOf,
  store,
  UncertaintyError,
  type ArrayInput,
  type FlatArray,
  type Stored,
} from '../core/index.js';
import { refuseOptions } from '../core/no-options.js';
import { AdaptiveConformal } from './adaptive.js';
import { intervalsAt, SCORES, type ConformalIntervals } from './intervals.js';
import { DEFAULT_ALPHA, type AlphaOptions } from './quantile.js';
import {
  checkForm,
  FORMS,
  readPredictions,
  readTargets,
  rowOf,
  type IntervalMethod,
  type RegressionInput,
} from './regression-input.js';

export interface ForecasterOptions extends AlphaOptions {
  /**
   * How far one outcome moves a threshold: one number, or one for each step ahead. Default: a tenth of
   * that step's largest score.
   */
  step?: number | readonly number[];
}

/** A forecast whose outcomes are still to come: its parts and its thresholds, each of length H. */
type Open = Partial<Record<'mean' | 'std' | 'lower' | 'upper', number[]>> & {
  thresholds: number[];
};

const PARTS = { absolute: ['mean'], normalized: ['mean', 'std'], cqr: ['lower', 'upper'] } as const;

const KIND = 'conformal-forecaster';

/**
 * Bands around forecasts of one series, H steps ahead. Each step has its own tracked threshold, so in
 * the long run its bands miss `alpha` of the outcomes, whatever the series does. Nothing is promised
 * for one forecast. Time moves on by one step at each {@link update}.
 *
 * @see Angelopoulos et al. (2023), Conformal PID Control for Time Series Prediction.
 * @example
 * const bands = ConformalForecaster.fit(pastForecasts, pastOutcomes, { alpha: 0.1 }); // each [N, H]
 * const { lower, upper } = bands.predictIntervals(forecast); // [H], from tomorrow on
 * bands.update(outcome); // a day later
 */
export class ConformalForecaster {
  /**
   * @param open - At h: the forecast whose step h is the next outcome, if one was made.
   * @param judged - For each step, how many of its bands have met their outcome. `missed` of them failed.
   */
  private constructor(
    /** The form of the forecasts. */
    readonly method: IntervalMethod,
    private readonly trackers: readonly AdaptiveConformal[],
    private readonly open: (Open | null)[],
    private readonly judged: number[],
    private readonly missed: number[],
  ) {}

  /**
   * @param forecasts - Earlier ones, [N, H], of times that the model was not trained on: means,
   *   `{ mean, std }` or `{ lower, upper }`. They set the first thresholds, and the scale.
   * @param y - What happened at each of their steps, [N, H].
   */
  static fit(
    forecasts: RegressionInput,
    y: ArrayInput,
    options: ForecasterOptions = {},
  ): ConformalForecaster {
    checkOptions('ConformalForecaster.fit', options, {
      alpha: is.fraction,
      step: is.either(is.positive, is.someOf(is.positive)),
    });
    const read = readPredictions(forecasts);
    const targets = readTargets(read, y);
    const [rows, ...shape] = read.shape;
    const horizon = sizeOf(shape);
    if (horizon !== Math.max(1, ...shape)) {
      throw new UncertaintyError(
        'SHAPE_MISMATCH',
        `forecasts has shape ${formatShape(read.shape)}, but it must be [N, H]. For several series, fit one for each.`,
      );
    }
    const { alpha = DEFAULT_ALPHA, step } = options;
    if (typeof step === 'object' && step.length !== horizon) {
      throw new UncertaintyError(
        'INVALID_OPTION',
        `ConformalForecaster.fit: step has ${step.length} values, but the forecasts have ${horizon} steps. Give one for each, or one number.`,
        { option: 'step' },
      );
    }
    const each = <T>(value: (h: number) => T): T[] =>
      Array.from({ length: horizon }, (_, h) => value(h));
    const trackers = each((h) => {
      const scores = new Float64Array(rows).map((_, i) =>
        SCORES[read.form].score(rowOf(read, i * horizon + h), targets[i * horizon + h]),
      );
      // The delay is in `open`, which also knows of days with no forecast or no outcome.
      return AdaptiveConformal.fit(scores, {
        alpha,
        method: 'quantileTracking',
        step: typeof step === 'object' ? step[h] : step,
      });
    });
    return new ConformalForecaster(
      read.form,
      trackers,
      each(() => null),
      each(() => 0),
      each(() => 0),
    );
  }

  get alpha(): number {
    return this.trackers[0].alpha;
  }

  /** For each step of a forecast made now. With means alone they are the half-widths. */
  get thresholds(): Float64Array {
    return Float64Array.from(this.trackers, ({ threshold }) => threshold);
  }

  /** For each step, the share of its bands that have held their outcome, or `null` before the first. */
  get coverage(): (number | null)[] {
    return this.judged.map((count, h) => (count ? 1 - this.missed[h] / count : null));
  }

  /** Says of each step when its last 1,000 bands were often empty, or missed far from `alpha`. */
  get warnings(): readonly string[] {
    return this.trackers.flatMap(({ warnings }, h) =>
      warnings.map((warning) => `At ${h + 1} ahead: ${warning}`),
    );
  }

  /**
   * The bands of one forecast, [H], whose first step is the next outcome. It is kept, to be judged
   * as its outcomes come.
   *
   * @param options - `replace` lets it take the place of a forecast made since the last outcome.
   */
  predictIntervals(
    forecast: RegressionInput,
    options: { replace?: boolean } = {},
  ): ConformalIntervals {
    checkOptions('predictIntervals', options, { replace: is.boolean });
    const { method, open, thresholds } = this;
    const read = readPredictions(forecast, (part, name) => this.readSteps(part, name));
    checkForm(read, method);
    if (open[0] && !options.replace) {
      throw new UncertaintyError(
        'INVALID_INPUT',
        'A forecast was already made since the last outcome. If time has moved on, call update first, with null for an outcome that is not known. To revise that forecast, give replace: true.',
        { option: 'replace' },
      );
    }
    const kept: Open = (open[0] = { thresholds: [...thresholds] });
    for (const name of PARTS[method]) kept[name] = [...read[name]!];
    return intervalsAt(read, SCORES[method], (h) => thresholds[h], true);
  }

  /**
   * Takes the next value of the series, and judges every band that was made for it.
   *
   * @param y - `null` where it is not known, so that time still moves on.
   */
  update(y: number | null, none?: never): void {
    refuseOptions('ConformalForecaster.update', none, 'Give them when it is made.');
    if (y !== null && !Number.isFinite(y)) {
      throw new UncertaintyError(
        'INVALID_INPUT',
        `y is ${describe(y)}, but it must be the next value of the series: one finite number, or null if it is not known.`,
      );
    }
    const { method, open } = this;
    open.forEach((forecast, h) => {
      if (!forecast || y === null) return;
      const score = SCORES[method].score(rowOf(forecast, h), y);
      this.missed[h] += this.trackers[h].judge(score, forecast.thresholds[h]);
      this.judged[h]++;
    });
    open.pop();
    open.unshift(null);
  }

  toJSON(): Stored {
    const { method, trackers, open, judged, missed } = this;
    return store(KIND, {
      method,
      trackers: trackers.map((tracker) => tracker.toJSON()),
      open: [...open],
      judged: [...judged],
      missed: [...missed],
    });
  }

  static fromJSON(json: unknown): ConformalForecaster {
    type Fields = Record<'judged' | 'missed', number[]> & {
      method: IntervalMethod;
      trackers: object[];
      open: (Open | null)[];
    };
    const isOpen = rule(
      'lists of numbers by name',
      (value) => isRecord(value) && Object.values(value).every(is.listOf(is.number).accepts),
    );
    const { method, trackers, open, judged, missed } = restore<Fields>(json, KIND, {
      method: is.oneOf(...Object.keys(FORMS)),
      trackers: is.someOf(is.object),
      open: is.listOf(is.either(isOpen, is.null)),
      judged: is.listOf(is.index),
      missed: is.listOf(is.index),
    });
    const lists = open.flatMap((one) =>
      one ? [one.thresholds, ...PARTS[method].map((name) => one[name])] : [],
    );
    if ([open, judged, missed, ...lists].some((list) => list?.length !== trackers.length))
      throw damaged(KIND, `each of its lists needs ${trackers.length} steps`);
    return new ConformalForecaster(
      method,
      trackers.map((one) => AdaptiveConformal.fromJSON(one)),
      [...open],
      [...judged],
      [...missed],
    );
  }

  /** One part of one forecast, which may come as a batch of one. */
  private readSteps(part: unknown, name: string): FlatArray {
    const { data, shape } = readArray(part, name);
    const { length } = this.trackers;
    if (data.length === length && shape.includes(length)) return { data, shape: [length] };
    throw new UncertaintyError(
      'SHAPE_MISMATCH',
      `${name} has shape ${formatShape(shape)}, but it must be one forecast of ${length} steps, shape [${length}].`,
    );
  }
}
