import { Random, seedKey, type NumericArray } from '../../core/index.js';
import { dot } from '../../math/vectors.js';
import type { ByteReader, StoredArray } from './bytes.js';
import { inverse, inverseDeviations, LOUDEST, usualSize, type Columns } from './columns.js';

export interface ViewShape {
  /** The width of a row as it is given, and as it is seen. */
  inputs: number;
  width: number;
  /** Whether rows are scaled to length 1. If not, each feature is standardised. */
  normalize: boolean;
  seed: number;
}

/** The space in which distances are measured. */
export class View {
  /** Where the view is narrower: the place to which each feature is added. Its weight has a random sign. */
  private readonly places?: Int32Array;

  private constructor(
    readonly shape: ViewShape,
    private readonly weights: Float32Array,
    private readonly origin?: Float32Array,
  ) {
    const { inputs, width, seed } = shape;
    if (width < inputs)
      this.places = new Random(seedKey(seed)).permutation(inputs).map((place) => place % width);
  }

  static fit(columns: Columns, shape: ViewShape): View {
    const { count, means, squares, active } = columns;
    let weights = inverseDeviations(columns);
    if (shape.normalize) {
      // A column of a table in large units would otherwise be the whole direction.
      const sizes = means.map((mean, j) =>
        Math.sqrt((squares[j] + count * mean ** 2) / (active[j] || 1)),
      );
      const limit = LOUDEST * usualSize(sizes);
      weights = Float32Array.from(sizes, (size) => inverse(Math.max(size, limit)));
    }
    if (shape.width < shape.inputs) {
      const random = new Random(seedKey(shape.seed + 1));
      weights = weights.map((weight) => (random.uniform() < 0.5 ? -weight : weight));
    }
    return new View(shape, weights, shape.normalize ? undefined : Float32Array.from(means));
  }

  of(row: NumericArray): Float64Array {
    const { weights, origin, places } = this;
    const { inputs, width, normalize } = this.shape;
    const seen = new Float64Array(width);
    for (let j = 0; j < inputs; j++)
      seen[places ? places[j] : j] += (origin ? row[j] - origin[j] : row[j]) * weights[j];
    const length = normalize ? Math.sqrt(dot(seen, 0, seen, 0, width)) : 0;
    if (length > 0) for (let j = 0; j < width; j++) seen[j] /= length;
    return seen;
  }

  arrays(): StoredArray[] {
    return this.origin ? [this.weights, this.origin] : [this.weights];
  }

  static read(reader: ByteReader, shape: ViewShape): View {
    const weights = reader.floats(shape.inputs);
    return new View(shape, weights, shape.normalize ? undefined : reader.floats(shape.inputs));
  }
}
