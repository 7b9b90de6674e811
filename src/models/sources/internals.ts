// What sources share in giving their logits and features.
import type * as tf from '@tensorflow/tfjs';
import type { Deferred, Downloads } from '../../backend/index.js';
import { sameShape, sizeOf, type OutputKind, type Task } from '../../core/index.js';
import { logSumExp } from '../../math/index.js';
import { inTwoColumns } from '../../ood/logit-scores.js';
import { meanLogits } from '../../ood/mean-logits.js';
import { asOneSample, joinSamples, type Block } from '../block.js';
import type { Internal, Response } from './source.js';

/** Why a model of this kind has no logits, whatever is inside it. */
export function noLogitsFor(kind: OutputKind): string | undefined {
  if (kind === 'logits' || kind === 'probabilities') return undefined;
  return kind === 'evidence'
    ? "it gives evidence. Its own score is 'vacuity'."
    : `it gives '${kind}'. If it is a classifier that ends in logits, wrap it with outputs: 'logits'.`;
}

/** Hands the tensors over to `downloads`. */
export async function queueBlocks(
  tensors: readonly tf.Tensor[],
  downloads: Downloads,
): Promise<Deferred<Block[]>> {
  const values: Deferred<Float32Array>[] = [];
  for (const tensor of tensors) values.push(await downloads.add(tensor));
  return () => values.map((data, i) => ({ data: data(), shape: tensors[i].shape }));
}

/** {@link queueBlocks} with a tensor for each name. */
export async function queueInternals(
  names: readonly Internal[],
  tensors: readonly tf.Tensor[],
  downloads: Downloads,
): Promise<Deferred<Pick<Response, Internal>>> {
  const blocks = await queueBlocks(tensors, downloads);
  return () => Object.fromEntries(blocks().map((block, i) => [names[i], block]));
}

/** Gives features the shape [N, D], unless the model predicts at each of their positions. */
export function shapeFeatures({ data, shape }: Block, point: Block, task: Task): Block {
  const positions = shape.slice(1, -1);
  const byPosition =
    sizeOf(positions) > 1 && sameShape(positions, point.shape.slice(1, task.multiLabel ? -2 : -1));
  return { data, shape: byPosition ? shape : [shape[0], sizeOf(shape.slice(1))] };
}

/** Joins features side by side, position by position where all have the same ones. */
export function joinFeatures(parts: readonly Block[]): Block {
  if (parts.length === 1) return parts[0];
  const leading = parts[0].shape.slice(0, -1);
  const alike = parts.every(({ shape }) => sameShape(shape.slice(0, -1), leading));
  const axes = alike ? leading : leading.slice(0, 1);
  const rows = sizeOf(axes);
  const { data } = joinSamples(
    parts.map((part) => ({ data: part.data, shape: [rows, part.data.length / rows] })),
  );
  return { data, shape: [...axes, data.length / rows] };
}

/** {@link meanLogits} of an ensemble's members, of which some may have one column and others two. */
export function joinLogits(members: readonly Block[]): Block {
  if (members.length === 1) return members[0];
  const mixed = members.some(({ shape }) => shape.at(-1) !== 1);
  const columns = members.map((logits) =>
    mixed && logits.shape.at(-1) === 1 ? inTwoColumns(Float32Array, logits) : logits,
  );
  return meanLogits(Float32Array, joinSamples(columns.map(asOneSample)));
}

/** The logarithm of the least probability that float32 holds in full. */
const LEAST_LOG = -87;

/**
 * The response with another prediction, such as a calibrated one. Its logits follow, so that their
 * softmax is still the prediction, and keep their energy, which only the network can tell.
 */
export function withPoint(response: Response, point: Block | undefined): Response {
  const { logits } = response;
  if (!logits || !point) return { ...response, point };
  const logs = point.data.map((p) => Math.max(Math.log(p), LEAST_LOG));
  const classes = logits.shape.at(-1)!;
  let size = 0;
  const data = logits.data.map((z, at) => {
    if (classes === 1) return logs[2 * at + 1] - logs[2 * at];
    if (at % classes === 0) size = logSumExp(logits.data, at, classes);
    return z === -Infinity && point.data[at] === 0 ? z : logs[at] + size;
  });
  return { ...response, point, logits: { data, shape: logits.shape } };
}
