import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './process.js';

/** Public data that is not ours to commit. See docs/architecture.md. */
export const DATA = process.env.TFJS_UNCERTAINTY_DATA ?? join(ROOT, '../shared/data');

/** `describe`, for tests that need a folder of that data: skipped without it, and failed in CI. */
export function describeWithData(folder: string, name: string, body: () => void) {
  if (existsSync(join(DATA, folder))) return describe(name, body);
  const notice = `${join(DATA, folder)} is missing. Set TFJS_UNCERTAINTY_DATA to the folder that holds it.`;
  if (process.env.CI) {
    return test(name, () => {
      throw new Error(notice);
    });
  }
  console.warn(`Skipping "${name}": ${notice}`);
  return describe.skip(name, body);
}
