import { UncertaintyError } from '../../src/core/index.js';

/** Any array result, flattened to plain numbers. */
export function flat(value): number[] {
  if (typeof value === 'number') return [value];
  if (value.dataSync) return Array.from(value.dataSync());
  if (value.data) return Array.from(value.data);
  return Array.isArray(value) ? value.flatMap(flat) : Array.from(value);
}

/** Passes when every |actual - expected| is at most tolerance * max(1, |expected|). */
export function expectClose(actual, expected, tolerance = 1e-6) {
  const [got, wanted] = [flat(actual), flat(expected)];
  expect(got.length).toBe(wanted.length);
  const misses = wanted.flatMap((value, i) =>
    got[i] === value || Math.abs(got[i] - value) <= tolerance * Math.max(1, Math.abs(value))
      ? []
      : [`[${i}] is ${got[i]}, not ${value}`],
  );
  expect(misses.slice(0, 5)).toEqual([]);
}

function checkError(error, code, message) {
  expect(error).toBeInstanceOf(UncertaintyError);
  expect(`${error.code}: ${error.message}`).toMatch(new RegExp(`^${code}: `));
  if (message) expect(error.message).toMatch(message);
}

export function expectError(run: () => unknown, code: string, message?: RegExp | string) {
  let thrown;
  try {
    run();
  } catch (error) {
    thrown = error;
  }
  checkError(thrown, code, message);
}

export async function expectRejection(
  work: Promise<unknown>,
  code: string,
  message?: RegExp | string,
) {
  checkError(
    await work.then(
      () => undefined,
      (error) => error,
    ),
    code,
    message,
  );
}

export const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);
export const mean = (values: number[]) => sum(values) / values.length;
export const variance = (values: number[]) => {
  const centre = mean(values);
  return mean(values.map((value) => (value - centre) ** 2));
};
export const range = (length: number) => Array.from({ length }, (_, i) => i);
