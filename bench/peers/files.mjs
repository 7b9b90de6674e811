// Arrays go to every side as files of raw values, so that all work on the same bits.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const TYPES = { float32: Float32Array, int32: Int32Array };

/** Writes each named array, and gives what a side needs to read it. */
export function writeArrays(folder, arrays) {
  const files = Object.entries(arrays).map(([name, { data, shape }]) => {
    const path = join(folder, `${name}.bin`);
    writeFileSync(path, data);
    return [
      name,
      { path, shape, dtype: Object.keys(TYPES).find((key) => data instanceof TYPES[key]) },
    ];
  });
  return Object.fromEntries(files);
}

export function readArrays(files) {
  const arrays = Object.entries(files).map(([name, { path, shape, dtype }]) => [
    name,
    { data: new TYPES[dtype](new Uint8Array(readFileSync(path)).buffer), shape },
  ]);
  return Object.fromEntries(arrays);
}
