import type { Deferred } from '../backend/index.js';
import {
  concatenate,
  formatShape,
  sameShape,
  sizeOf,
  UncertaintyError,
  type FlatArray,
} from '../core/index.js';

/** Outputs on the host, with the inputs on axis 0 and any samples on axis 1. */
export type Block = FlatArray<Float32Array>;

function checkAlike(shapes: (readonly number[])[], from: number, what: string): void {
  const other = shapes.find((shape) => !sameShape(shape.slice(from), shapes[0].slice(from)));
  if (!other) return;
  throw new UncertaintyError(
    'SHAPE_MISMATCH',
    `The outputs of ${what} have different shapes, ${formatShape(shapes[0].slice(from))} and ` +
      `${formatShape(other.slice(from))} for each input, so they cannot be joined.`,
  );
}

/** Joins batches along axis 0. */
export function joinShapes(shapes: (readonly number[])[]): number[] {
  checkAlike(shapes, 1, 'two batches');
  return [shapes.reduce((rows, shape) => rows + shape[0], 0), ...shapes[0].slice(1)];
}

export function joinRows(blocks: readonly Block[]): Block {
  const shape = joinShapes(blocks.map((block) => block.shape));
  return {
    data: concatenate(
      Float32Array,
      blocks.map(({ data }) => data),
    ),
    shape,
  };
}

/** Joins blocks of shape [N, S, ...] along the sample axis. */
export function joinSamples(blocks: readonly Block[]): Block {
  checkAlike(
    blocks.map(({ shape }) => shape),
    2,
    'two members or passes',
  );
  const [rows, , ...rest] = blocks[0].shape;
  if (blocks.length === 1) return blocks[0];
  const samples = blocks.reduce((total, { shape }) => total + shape[1], 0);
  const width = sizeOf(rest);
  const data = new Float32Array(rows * samples * width);
  let filled = 0;
  for (const { data: source, shape } of blocks) {
    const length = shape[1] * width;
    for (let i = 0; i < rows; i++) {
      const from = i * shape[1] * width;
      const to = (i * samples + filled) * width;
      for (let j = 0; j < length; j++) data[to + j] = source[from + j];
    }
    filled += shape[1];
  }
  return { data, shape: [rows, samples, ...rest] };
}

/** {@link joinSamples} for passes whose downloads are done, if there were any. */
export function joinPasses(passes: readonly Deferred<Block>[]): Block | undefined {
  return passes.length ? joinSamples(passes.map((pass) => pass())) : undefined;
}

/** Gives a block of one output for each input a sample axis of length 1. */
export function asOneSample({ data, shape: [rows, ...rest] }: Block): Block {
  return { data, shape: [rows, 1, ...rest] };
}

/** The mean over the sample axis. */
export function meanOverSamples({ data, shape: [rows, samples, ...rest] }: Block): Block {
  const width = sizeOf(rest);
  if (samples === 1) return { data, shape: [rows, ...rest] };
  const mean = new Float32Array(rows * width);
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < width; j++) {
      let sum = 0;
      for (let s = 0; s < samples; s++) sum += data[(i * samples + s) * width + j];
      mean[i * width + j] = sum / samples;
    }
  }
  return { data: mean, shape: [rows, ...rest] };
}
