import {
  checkFinite,
  formatShape,
  indicesFrom,
  isLazy,
  readArray,
  readLazy,
  UncertaintyError,
  type ArrayInput,
  type FlatArray,
  type LazyArray,
  type NumericArray,
} from '../../core/index.js';

/** Mono sound: a list of clips, which may differ in length, or an array of shape [N, samples]. */
export type Clips = readonly ArrayInput[] | ArrayInput | LazyArray;

function readRanked(given: unknown, name: string, rank: number, wanted: string): FlatArray {
  const array = isLazy(given)
    ? readLazy(given, indicesFrom(0, given.shape[0]), name)
    : readArray(given, name);
  if (array.shape.length !== rank) {
    throw new UncertaintyError(
      'SHAPE_MISMATCH',
      `${name} has shape ${formatShape(array.shape)}, but it must be ${wanted}.`,
    );
  }
  checkFinite(array, name);
  return array;
}

export function readClip(given: unknown, name: string): NumericArray {
  return readRanked(given, name, 1, 'the samples of one channel').data;
}

export function readClips(given: unknown, name: string): NumericArray[] {
  if (Array.isArray(given) && typeof given[0] !== 'number')
    return Array.from(given, (clip, i) => readClip(clip, `${name}[${i}]`));
  const wanted = 'a list of clips, or [N, samples]. Pass a single clip as a list of one';
  const { data, shape } = readRanked(given, name, 2, wanted);
  return Array.from({ length: shape[0] }, (_, i) =>
    data.subarray(i * shape[1], (i + 1) * shape[1]),
  );
}
