import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
/** Public data that is not ours to commit. See docs/architecture.md. */
export const DATA = process.env.TFJS_UNCERTAINTY_DATA ?? join(ROOT, '../shared/data');
/** Finished work is kept here, so that a reproduction resumes. Delete it to start anew. */
export const CACHE = join(ROOT, '.cache/reproduce');

export const range = (length) => Array.from({ length }, (_, i) => i);
export const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

export function standardError(values) {
  const centre = mean(values);
  return Math.sqrt(mean(values.map((value) => (value - centre) ** 2)) / (values.length - 1));
}

export const withError = (values, digits) =>
  `${mean(values).toFixed(digits)} ± ${standardError(values).toFixed(digits)}`;

/** Seeded uniform numbers, by Park and Miller's generator, for made-up data. */
export function generator(seed) {
  let state = 1 + ((seed * 1_000_003) % 2_147_483_646);
  return () => (state = (state * 48_271) % 2_147_483_647) / 2_147_483_647;
}
