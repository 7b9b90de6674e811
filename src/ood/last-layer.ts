import { columnMeans, concatenate, type FlatArray } from '../core/index.js';
import { meanOf } from '../math/index.js';
import { addScaled, cholesky, dot, inverseTransposed, solveLower } from '../math/linear-algebra.js';
import { addPairs, pairwise } from '../math/pairwise.js';
import { addScatter, columnBlocks } from '../math/scatter.js';

/** `z = W h + b`, with a row of `weights` for each class. */
export interface LastLayer {
  weights: Float64Array;
  bias: Float64Array;
}

/** As a share of a feature's variance: above the rounding of float32, and too small to shrink a weight. */
const RIDGE = 1e-10;

/** Less than this share of the logits' variance is rounding. */
const EXACT = 1e-7;

/** Less each row's mean, which a log-softmax loses and no boundary depends on. */
function differences({ data, shape }: FlatArray): FlatArray {
  const centred = new Float64Array(data);
  for (let start = 0; start < centred.length; start += shape[1]) {
    const row = centred.subarray(start, start + shape[1]);
    const mean = meanOf(row);
    for (let k = 0; k < row.length; k++) row[k] -= mean;
  }
  return { data: centred, shape };
}

/** Sums over the centred rows: of `x x^T` in its lower half, of `z x^T`, and of `z z`. */
function sumProducts(
  features: FlatArray,
  logits: FlatArray,
  means: Float64Array,
): { gram: Float64Array; cross: Float64Array; total: number } {
  const [[count, width], classes] = [features.shape, logits.shape[1]];
  const joined = new Float64Array(width + classes);
  const at = (i: number): Float64Array => {
    joined.set(features.data.subarray(i * width, (i + 1) * width));
    joined.set(logits.data.subarray(i * classes, (i + 1) * classes), width);
    addScaled(joined, 0, means, 0, joined.length, -1);
    return joined;
  };
  const [gram, cross] = [new Float64Array(width * width), new Float64Array(classes * width)];
  let total = 0;
  for (const { columns, depth } of columnBlocks({ count, width: joined.length, at })) {
    const [x, z] = [columns.subarray(0, width * depth), columns.subarray(width * depth)];
    addScatter(gram, x, depth);
    addPairs(cross, 'dots', z, x, depth);
    total += dot(z, 0, z, 0, z.length);
  }
  return { gram, cross, total };
}

/**
 * The layer that gives these logits, up to one amount added to all of a row's, by least squares.
 * A feature that never varies gets no weight. `unexplained` is the share of their variance that is left.
 */
export function recoverLastLayer(
  features: FlatArray,
  logits: FlatArray,
): LastLayer & { unexplained: number } {
  const [[rows, width], classes] = [features.shape, logits.shape[1]];
  const z = differences(logits);
  const [featureMeans, logitMeans] = [
    columnMeans(features.data, width),
    columnMeans(z.data, classes),
  ];
  const { gram, cross, total } = sumProducts(
    features,
    z,
    concatenate(Float64Array, [featureMeans, logitMeans]),
  );
  const squares = featureMeans.map((_, j) => gram[j * width + j]);
  const usual = meanOf(squares) || 1;
  function solve(ridgeOf: (own: number, j: number) => number): LastLayer & { unexplained: number } {
    const ridged = gram.slice();
    squares.forEach((own, j) => (ridged[j * width + j] += RIDGE * ridgeOf(own, j)));
    const factor = cholesky(ridged, width);
    if (!factor)
      return { weights: cross.map(() => 0), bias: logitMeans.map(() => 0), unexplained: 1 };

    const halves = solveLower(factor, cross, width);
    const weights = pairwise('dots', halves, inverseTransposed(factor, width), width);
    const bias = logitMeans.map(
      (mean, k) => mean - dot(weights, k * width, featureMeans, 0, width),
    );
    const explained = dot(halves, 0, halves, 0, halves.length);
    return { weights, bias, unexplained: total > 0 ? 1 - explained / total : 0 };
  }

  // Where the rows leave a choice, as after a layer normalisation, one ridge for all picks the smallest weights.
  const smallest = solve(() => usual);
  if (rows <= width || smallest.unexplained < EXACT) return smallest;
  // That ridge drowns a feature in much smaller units than the rest.
  return solve((own, j) => (own > 1e-20 * rows * featureMeans[j] ** 2 ? own : usual));
}
