import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './process.js';

/** Public data that is not ours to commit. See docs/contributing.md. */
export const DATA = process.env.TFJS_UNCERTAINTY_DATA ?? join(ROOT, '../shared/data');

/** `describe`, for tests that need a folder of that data: skipped without it, and failed in CI. */
export function describeWithData(folder: string, name: string, body: () => void) {
  const mend = 'Set TFJS_UNCERTAINTY_DATA to the folder that holds it.';
  return describeWithPath(join(DATA, folder), mend, name, body);
}

/** The same, for data at any path. */
export function describeWithPath(path: string, mend: string, name: string, body: () => void) {
  return describeIf(existsSync(path), `${path} is missing. ${mend}`, name, body);
}

/** The same, for anything else that may be missing. */
export function describeIf(present: boolean, notice: string, name: string, body: () => void) {
  if (present) return describe(name, body);
  if (process.env.CI) {
    return test(name, () => {
      throw new Error(notice);
    });
  }
  console.warn(`Skipping "${name}": ${notice}`);
  return describe.skip(name, body);
}
