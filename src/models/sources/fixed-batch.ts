// Models that were built or exported for one batch size: they get that many rows, whatever is asked for.
import * as tf from '@tensorflow/tfjs';
import type { Deferred } from '../../backend/index.js';
import { concatenate } from '../../core/index.js';
import { layersWithin } from '../../layers/graph/tree.js';
import type { InputSpec } from '../../inputs/rows.js';
import { scoped } from '../../inputs/scoped.js';
import { joinRows, type Block } from '../block.js';
import { basedOn, start, type Response, type Source } from './source.js';

/** Whether a layer is one of tfjs's own, and not of a subclass. None of those minds the batch's size. */
function isBuiltIn(layer: tf.layers.Layer): boolean {
  if (layer instanceof tf.LayersModel) return true;
  const name = layer.getClassName();
  return (
    Object.keys(tf.layers).some((maker) => maker.toLowerCase() === name?.toLowerCase()) &&
    tf.serialization.SerializationMap.getMap().classNameMap[name]?.[0] === layer.constructor
  );
}

/** The size to keep to. Sampling a small network row by row is some 90 times slower, so only where needed. */
function fixedSize(model: unknown, inputs: readonly InputSpec[] = []): number | undefined {
  const size = inputs.map(({ shape }) => shape?.[0] ?? 0).find((length) => length > 0);
  const isFree = size && model instanceof tf.LayersModel && layersWithin(model).every(isBuiltIn);
  return isFree ? undefined : size;
}

/** Cuts `count` rows into lists of `size`. The last row fills the last list: zeros may be no valid input. */
function piecesOf(count: number, size: number): Int32Array[] {
  return Array.from({ length: Math.ceil(count / size) }, (_, piece) =>
    Int32Array.from({ length: size }, (_, i) => Math.min(piece * size + i, count - 1)),
  );
}

function takeRows(inputs: readonly tf.Tensor[], rows: Int32Array): tf.Tensor[] {
  return tf.tidy(() => inputs.map((x) => tf.gather(x, tf.tensor1d(rows, 'int32'))));
}

/** The first `count` rows of the responses to all the pieces, which have `padded` rows in all. */
function joinResponses(parts: readonly Response[], count: number, padded: number): Response {
  const trim = (data: Float32Array): Float32Array => data.slice(0, (data.length / padded) * count);
  function join(name: Exclude<keyof Response, 'scores'>): Block | undefined {
    if (!parts[0][name]) return undefined;
    const { data, shape } = joinRows(parts.map((part) => part[name]!));
    return { data: trim(data), shape: shape.with(0, count) };
  }
  const scores = Object.keys(parts[0].scores ?? {}).map((name) => {
    const values = parts.map((part) => part.scores![name]);
    return [name, trim(concatenate(Float32Array, values))] as const;
  });
  return {
    point: join('point'),
    sampled: join('sampled'),
    logits: join('logits'),
    features: join('features'),
    scores: Object.fromEntries(scores),
  };
}

/** The same source, which takes any number of rows though its model does not. */
export function inFixedBatches(source: Source, model: unknown): Source {
  const size = fixedSize(model, source.inputs);
  if (size === undefined) return source;
  return {
    ...basedOn(source),
    batchSize: Math.ceil(source.batchSize / size) * size,
    batchSizeFor: undefined,
    async run(batch, request, downloads) {
      const count = batch.inputs[0].shape[0];
      const parts: Deferred<Response>[] = [];
      for (const rows of piecesOf(count, size)) {
        const inputs = takeRows(batch.inputs, rows);
        const ids =
          batch.ids &&
          new Int32Array(2 * size).map((_, i) => batch.ids![2 * rows[i >> 1] + (i % 2)]);
        const piece = { ...batch, inputs, ids, first: batch.first + rows[0] };
        try {
          parts.push(await start(source, piece, { ...request, maxRows: size }, downloads));
        } finally {
          tf.dispose(inputs);
        }
        await batch.checkpoint();
      }
      return () =>
        joinResponses(
          parts.map((part) => part()),
          count,
          parts.length * size,
        );
    },
  };
}

/** The same for a function that gives tensors with a row for each input, or a promise of them. */
export function forAnyRows(
  model: unknown,
  specs: readonly InputSpec[] | undefined,
  run: (inputs: tf.Tensor[]) => unknown,
): (inputs: tf.Tensor[]) => unknown {
  const size = fixedSize(model, specs);
  if (size === undefined) return run;
  return async (inputs) => {
    const count = inputs[0].shape[0];
    const parts: tf.Tensor[][] = [];
    try {
      for (const rows of piecesOf(count, size)) {
        const trim = (x: tf.Tensor): tf.Tensor => tf.slice(x, 0, Math.min(size, count - rows[0]));
        parts.push(
          await scoped(
            () => run(takeRows(inputs, rows)),
            (result) => (result as tf.Tensor[]).map(trim),
          ),
        );
      }
      return parts[0].map((_, i) => tf.concat(parts.map((part) => part[i])));
    } finally {
      tf.dispose(parts);
    }
  };
}
