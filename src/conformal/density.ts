import {
  checkClassNames,
  checkOptions,
  checkRows,
  columnMeans,
  damaged,
  is,
  isClassNames,
  isRecord,
  readIndices,
  readMatrix,
  readNamed,
  restore,
  rule,
  store,
  UncertaintyError,
  type ArrayInput,
  type FlatArray,
  type LabelsInput,
  type Stored,
} from '../core/index.js';
import { countBelow, logSumExp } from '../math/index.js';
import { squaredDistance } from '../math/linear-algebra.js';
import { nameOfClass } from './named-classes.js';

/** Rows of features, shape [N, D], with their class indices or one-hot rows. */
export interface LabelledFeatures {
  features: ArrayInput;
  labels: ArrayInput;
}

interface ClassDensity {
  /** The class's training rows, flat. */
  points: Float64Array;
  /** Minus the log densities of its calibration rows, ascending. */
  strangeness: Float64Array;
}

const KIND = 'density-conformal';

function readFeatures(given: ArrayInput, name: string, width?: number): FlatArray<Float64Array> {
  const { data, shape } = readMatrix(given, name, width);
  return { data: new Float64Array(data), shape };
}

/**
 * 0.2, or for small features a third of the usual distance to a class's mean. A kernel wider than the
 * classes blurs them into one, while a narrow one only comes to measure the nearest row's distance.
 */
function defaultBandwidth(byClass: readonly Float64Array[], width: number): number {
  let [squares, rows] = [0, 0];
  for (const points of byClass) {
    const centre = columnMeans(points, width);
    for (let at = 0; at < points.length; at += width, rows++)
      squares += squaredDistance(points, at, centre, 0, width);
  }
  const third = Math.sqrt(squares / rows) / 3;
  // Equal rows leave a spread of mere rounding.
  return third > 1e-9 ? Math.min(0.2, third) : 0.2;
}

/** A Gaussian kernel estimate at each row. */
function logDensities(
  rows: Float64Array,
  points: Float64Array,
  width: number,
  bandwidth: number,
): Float64Array {
  const squares = new Float64Array(points.length / width);
  const constant = Math.log(squares.length) + width * Math.log(bandwidth * Math.sqrt(2 * Math.PI));
  return new Float64Array(rows.length / width).map((_, row) => {
    for (let point = 0; point < squares.length; point++)
      squares[point] = squaredDistance(rows, row * width, points, point * width, width);
    return logSumExp(squares, 0, squares.length, -0.5 / bandwidth ** 2) - constant;
  });
}

/**
 * Conformal sets from each class's density of features. A row's set has every
 * class among whose rows it would not be an outlier, so an empty set means that it is unfamiliar. Each
 * class is covered with a chance of at least `1 - alpha`. It keeps its training rows.
 */
export class DensityConformal {
  private constructor(
    private readonly classes: ClassDensity[],
    private readonly width: number,
    readonly bandwidth: number,
  ) {}

  /**
   * @param options - `bandwidth` is the kernel's deviation, in the features' units. Default: 0.2, or
   *   a third of the training rows' usual distance to their class's mean if that is less. With
   *   `classNames`, labels may be names.
   */
  static fit(
    train: LabelledFeatures | { features: ArrayInput; labels: LabelsInput },
    calibration: LabelledFeatures | { features: ArrayInput; labels: LabelsInput },
    options: { bandwidth?: number; classNames?: readonly string[] } = {},
  ): DensityConformal {
    checkOptions('DensityConformal.fit', options, {
      bandwidth: is.positive,
      classNames: isClassNames,
    });
    const { classNames } = options;
    let width: number | undefined;
    const [fitted, held] = Object.entries({ train, calibration }).map(([name, part]) => {
      const given = is.required(is.anything);
      checkOptions(name, part, { features: given, labels: given }, 'array');
      const { data, shape } = readFeatures(part.features, `${name}.features`, width);
      width = shape[1];
      const labels = readIndices(
        readNamed(part.labels, `${name}.labels`, { classNames }),
        `${name}.labels`,
      );
      checkRows(`${name}.features`, shape[0], `${name}.labels`, labels.length);
      const rowsOf = (k: number): Float64Array =>
        data.filter((_, at) => labels[Math.floor(at / shape[1])] === k);
      return { name, rowsOf, present: new Set(labels) };
    });
    const found = new Set([...fitted.present, ...held.present]).size;
    const length = Math.max(found, classNames?.length ?? 0);
    checkClassNames(classNames, length, 'the training data');
    const byClass = Array.from({ length }, (_, k) => {
      const lacking = [fitted, held].find(({ present }) => !present.has(k));
      if (lacking) {
        throw new UncertaintyError(
          'EMPTY_INPUT',
          `${lacking.name} has no row of class ${nameOfClass(k, classNames)}. Both parts need rows of every class, numbered from 0.`,
        );
      }
      return fitted.rowsOf(k);
    });
    const { bandwidth = defaultBandwidth(byClass, width!) } = options;
    const classes = byClass.map((points, k) => {
      const logs = logDensities(held.rowsOf(k), points, width!, bandwidth);
      return { points, strangeness: logs.map((log) => -log).sort() };
    });
    return new DensityConformal(classes, width!, bandwidth);
  }

  static fromJSON(json: unknown): DensityConformal {
    const isClass = rule(
      '{ points, strangeness }',
      (value) =>
        isRecord(value) &&
        is.someOf(is.number).accepts(value.points) &&
        is.listOf(is.number).accepts(value.strangeness),
    );
    const { classes, width, bandwidth } = restore<{
      classes: Record<keyof ClassDensity, number[]>[];
      width: number;
      bandwidth: number;
    }>(json, KIND, {
      classes: is.someOf(isClass),
      width: is.count,
      bandwidth: is.positive,
    });
    if (classes.some(({ points }) => points.length % width))
      throw damaged(KIND, `its points do not have ${width} features`);
    const read = classes.map(({ points, strangeness }) => ({
      points: Float64Array.from(points),
      strangeness: Float64Array.from(strangeness).sort(),
    }));
    return new DensityConformal(read, width, bandwidth);
  }

  /** Names each class with too few calibration rows, which keeps every row's familiarity above 0.02. */
  get warnings(): readonly string[] {
    return this.classes.flatMap(({ strangeness: { length } }, k) =>
      length < 49
        ? `Class ${k} has only ${length} calibration rows, so no set is empty at an alpha below ${(1 / (length + 1)).toPrecision(2)}. Give it 50 or more.`
        : [],
    );
  }

  /** @param options - `alpha` is the share of each class that may be missed. Default 0.1. */
  predictSets(features: ArrayInput, options: { alpha?: number } = {}): number[][] {
    checkOptions('predictSets', options, { alpha: is.share });
    const byClass = this.pValues(features);
    return Array.from(byClass[0], (_, row) =>
      byClass.flatMap((values, k) => (values[row] > (options.alpha ?? 0.1) ? k : [])),
    );
  }

  /** For each row, the least `alpha` at which its set is empty: near 0 for an unfamiliar one. */
  familiarity(features: ArrayInput): Float64Array {
    return this.pValues(features).reduce((most, values) =>
      most.map((value, row) => Math.max(value, values[row])),
    );
  }

  toJSON(): Stored {
    const classes = this.classes.map(({ points, strangeness }) => ({
      points: [...points],
      strangeness: [...strangeness],
    }));
    return store(KIND, { width: this.width, bandwidth: this.bandwidth, classes });
  }

  /** By class. @internal */
  logDensities(features: ArrayInput): Float64Array[] {
    const { data } = readFeatures(features, 'features', this.width);
    return this.classes.map(({ points }) => logDensities(data, points, this.width, this.bandwidth));
  }

  /** By class: the share of its calibration rows, with this one, that are at least as strange. */
  private pValues(features: ArrayInput): Float64Array[] {
    return this.logDensities(features).map((logs, k) => {
      const { strangeness } = this.classes[k];
      const count = strangeness.length + 1;
      return logs.map((log) => (count - countBelow(strangeness, -log)) / count);
    });
  }
}
