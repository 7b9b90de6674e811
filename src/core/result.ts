// Apart from index.ts, since quantifiers and metrics must not load ndarray.
import ndarray, { type NdArray } from 'ndarray';

/** A result in float64: a typed array at rank 1, and an `ndarray` above. */
export type ArrayResult = Float64Array | NdArray<Float64Array>;

export function toResult(data: Float64Array, shape: readonly number[]): ArrayResult {
  return shape.length === 1 ? data : ndarray(data, [...shape]);
}
