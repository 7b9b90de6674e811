import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { UncertaintyError } from '../../src/core/index.js';
import { flat } from './expect.js';

/** The reference cases of one file in test/vectors, or those of the named functions. */
export function vectors(file: string, ...functions: string[]) {
  const text = readFileSync(join(__dirname, '../vectors', `${file}.json`), 'utf8');
  const infinite = (_, value) =>
    /^-?Infinity$/.test(typeof value === 'string' ? value : '') ? Number(value) : value;
  const { cases } = JSON.parse(text, infinite);
  return cases.filter((one) => functions.length === 0 || functions.includes(one.function));
}

/** Runs one case, whose tolerance is absolute. A record is compared by the expected keys. */
export function expectCase({ expected, tolerance }, run: () => unknown) {
  if (expected?.error === true) {
    expect(run).toThrow(UncertaintyError);
    return;
  }
  const compare = (actual, wanted) => {
    if (wanted === null) return expect(actual).toBeNull();
    if (Array.isArray(wanted) && wanted.includes(null)) {
      expect(actual).toHaveLength(wanted.length);
      return wanted.forEach((value, i) => compare(actual[i], value));
    }
    if (typeof wanted === 'object' && !Array.isArray(wanted)) {
      for (const key of Object.keys(wanted)) compare(actual[key], wanted[key]);
      return;
    }
    const got = flat(actual);
    expect(got).toHaveLength(flat(wanted).length);
    flat(wanted).forEach((value, i) => {
      expect(got[i] === value ? 0 : Math.abs(got[i] - value)).toBeLessThanOrEqual(tolerance);
    });
  };
  compare(run(), expected);
}
