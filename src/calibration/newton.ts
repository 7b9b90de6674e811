import { dot } from '../math/vectors.js';

/** A smooth convex function, at one point. */
export interface Local {
  value: number;
  gradient: Float64Array;
  /** The Hessian times a vector, which spares forming a matrix for many classes. */
  curve(direction: Float64Array): Float64Array;
}

const MOST_STEPS = 100;
const TOLERANCE = 1e-9;

const inner = (a: Float64Array, b: Float64Array): number => dot(a, 0, b, 0, a.length);
const along = (from: Float64Array, direction: Float64Array, step: number): Float64Array =>
  from.map((value, i) => value + step * direction[i]);

/** Roughly solves `H d = -g` by conjugate gradients, and more exactly as g shrinks. */
function newtonDirection(local: Local): Float64Array {
  let direction: Float64Array = new Float64Array(local.gradient.length);
  let residual: Float64Array = local.gradient.map((g) => -g);
  let search = residual;
  let size = inner(residual, residual);
  const enough = size * Math.min(0.01, Math.sqrt(size));
  for (let step = 0; step < 4 * direction.length && size > enough; step++) {
    const curved = local.curve(search);
    const length = size / inner(search, curved);
    if (!(length > 0 && length < Infinity)) return step ? direction : search;
    direction = along(direction, search, length);
    residual = along(residual, curved, -length);
    const next = inner(residual, residual);
    search = along(residual, search, next / size);
    size = next;
  }
  return direction;
}

/** Newton's method with backtracking. It only ever goes downhill from `start`. */
export function minimize(
  at: (point: Float64Array) => Local,
  start: Float64Array,
): { point: Float64Array; warnings: string[] } {
  let point = start;
  let local = at(point);
  for (let steps = 0; steps < MOST_STEPS; steps++) {
    if (Math.sqrt(inner(local.gradient, local.gradient)) < TOLERANCE)
      return { point, warnings: [] };
    const direction = newtonDirection(local);
    const descent = inner(local.gradient, direction);
    // What is left to gain is below the rounding of the value, a sum over many rows.
    if (-descent < 1e-11 * Math.abs(local.value))
      return { point: along(point, direction, 1), warnings: [] };
    let step = 1;
    let next = at(along(point, direction, step));
    while (!(next.value <= local.value + 1e-4 * step * descent) && step > 1e-20)
      next = at(along(point, direction, (step /= 2)));
    if (!(next.value <= local.value)) break;
    point = along(point, direction, step);
    local = next;
  }
  return {
    point,
    warnings: [
      'The fit stopped before it converged. Check the values for extremes, or use temperature scaling.',
    ],
  };
}
