// From a model's raw output to what a predictor gives: probabilities for a classifier, else values.
import * as tf from '@tensorflow/tfjs';
import type { Downloads, Deferred } from '../backend/index.js';
import {
  advice,
  binaryToColumns,
  checkFinite,
  checkProbabilities,
  codeOnly,
  describe,
  formatShape,
  isClassifier,
  option,
  sizeOf,
  suggest,
  UncertaintyError,
  type Message,
} from '../core/index.js';
import { areProbabilities, mayBeProbabilities } from '../core/not-logits.js';
import { swapAxes } from '../math/swap-axes.js';
import { alias } from '../layers/base/tensors.js';
import type { Slot } from '../layers/graph/graph.js';
import { beforeReshaping, logitsOf, squashOf, type Squash } from '../layers/graph/head.js';
import type { OutputKind } from '../layers/index.js';
import { meanOverSamples, type Block } from './block.js';
import { checkEvidence } from './dirichlet.js';
import { checkGaussian, matchMoments } from './gaussian.js';
import { checkLabelKind, notMultiLabel } from './multi-label.js';

const NAME = "the model's output";
const LOGITS = { ...option('outputs', 'logits'), text: "wrap(model, { outputs: 'logits' })," };
const REGRESSION = { ...option('outputs', 'regression'), text: "'regression'" };
const MEND = advice`Say what the model gives: ${LOGITS} or ${REGRESSION}.`;

/** A classifier with a single value for each input or position gives P(class 1), or its logit. */
export function isBinary(shape: readonly (number | null)[]): boolean {
  return shape.length === 1 || shape[shape.length - 1] === 1;
}

const endsIn = (squash: Squash, fault: Message): UncertaintyError =>
  new UncertaintyError('INVALID_MODEL', [
    codeOnly('wrap: '),
    `the model ends in a ${squash}`,
    fault,
  ]);

/** Throws unless a model that ends in `squash` can give this kind. */
export function checkSquashed(kind: OutputKind, squash: Squash): void {
  if (isClassifier(kind) && kind !== 'probabilities')
    throw endsIn(squash, [
      `, so it gives no ${kind}.`,
      advice` Leave out ${option('outputs', kind)}.`,
    ]);
}

/** Throws where the model's last layer shows that its output is not of this kind. */
export function checkKind(kind: OutputKind, slot: Slot): void {
  const output = beforeReshaping(slot);
  if (!isClassifier(kind) || !logitsOf(output)) return;
  const squash = squashOf(output)!;
  checkSquashed(kind, squash);
  if (squash === 'softmax' && isBinary(output.shape))
    throw endsIn(
      squash,
      ' over one unit, which is always 1. Use a sigmoid, or one unit for each class.',
    );
}

/** Throws unless a model of this kind, which ends in `squash`, can give several labels. */
export function checkLabels(kind: OutputKind, squash: Squash | undefined): void {
  checkLabelKind(kind);
  if (squash === 'softmax')
    throw notMultiLabel(
      'the model ends in a softmax, which gives classes that exclude each other',
      ' For several labels, train it with a sigmoid.',
    );
}

/** What squashes a slot's values, or will squash its logits, as far as the model shows. */
export function squashFor(slot: Slot): Squash | undefined {
  return slot.head?.squash ?? squashOf(slot);
}

/** A warning, if what was declared as logits looks like probabilities. */
export function doubtLogits(block: Block, multiLabel: boolean): string[] {
  if (multiLabel && mayBeProbabilities(block)) {
    return [
      "The model was wrapped with outputs: 'logits', but its first values are all from 0 to 1. " +
        'If they are probabilities, a second sigmoid has put every label above one half: leave that option out.',
    ];
  }
  if (isBinary(block.shape) || !areProbabilities(block)) return [];
  return [
    "The model was wrapped with outputs: 'logits', but its first rows are at least 0 and sum to 1. " +
      'If they are probabilities, a second softmax has flattened them: leave that option out.',
  ];
}

/** The shape of one input's result, given the model's output shape. */
export function resultShape(kind: OutputKind, shape: readonly number[]): number[] {
  return isClassifier(kind) && isBinary(shape) ? [...shape.slice(1, -1), 2] : shape.slice(1);
}

/** The part of the conversion that runs on the device. Gives a new tensor; call inside `tf.tidy`. */
export function convertOutput(kind: OutputKind, output: tf.Tensor, rows: number): tf.Tensor {
  if (output.shape[0] !== rows) {
    throw new UncertaintyError(
      'SHAPE_MISMATCH',
      `The model gave an output of shape ${formatShape(output.shape)} for ${rows} rows. ` +
        'It must give one row for each, on axis 0.',
    );
  }
  if (output.dtype !== 'float32') return convertOutput(kind, tf.cast(output, 'float32'), rows);
  if (kind !== 'logits') return alias(output);
  if (!isBinary(output.shape)) return tf.softmax(output);
  // 1 - sigmoid(z) would round to 0 long before sigmoid(-z) does.
  const z = output.rank === 1 ? tf.expandDims(output, 1) : output;
  return tf.sigmoid(tf.concat([tf.neg(z), z], -1));
}

/**
 * Hands `downloads` the result of {@link convertOutput}, whose rows are `copies` batches one after
 * another. Gives a checked block of shape [N, copies, ...].
 */
export async function queueOutput(
  kind: OutputKind,
  converted: tf.Tensor,
  copies: number,
  first: number,
  downloads: Downloads,
): Promise<Deferred<Block>> {
  const data = await downloads.add(converted);
  return () => readOutput(kind, { data: data(), shape: converted.shape }, copies, first);
}

function readOutput(kind: OutputKind, converted: Block, copies: number, first: number): Block {
  const rows = converted.shape[0] / copies;
  const rest = converted.shape.slice(1);
  const data = swapAxes(converted.data, copies, rows, sizeOf(rest));
  const named = { data, shape: copies > 1 ? [rows, copies, ...rest] : [rows, ...rest] };
  const shape = [rows, copies, ...resultShape(kind, converted.shape)];

  if (kind === 'gaussian') checkGaussian(named, NAME, first);
  else if (kind === 'evidence') checkEvidence(named, NAME, first);
  else if (kind !== 'probabilities') checkFinite(named, NAME, first);
  else if (!isBinary(converted.shape)) checkProbabilities(named, NAME, MEND, first, true);
  else return { data: binaryToColumns(Float32Array, named, NAME, MEND, first), shape };
  return { data, shape };
}

/** The one output that stands for all the samples: their mean, or the moments of their mixture. */
export function combineSamples(kind: OutputKind, sampled: Block): Block {
  return kind === 'gaussian' ? matchMoments(sampled) : meanOverSamples(sampled);
}

/** The position of the output that an option picks. */
export function pickOutput(
  names: readonly string[],
  output?: string | number,
  name = 'output',
): number {
  if (output === undefined && names.length === 1) return 0;
  const index = typeof output === 'string' ? names.indexOf(output) : output;
  if (index !== undefined && index in names) return index;
  throw new UncertaintyError('INVALID_OPTION', [
    codeOnly('wrap: '),
    output === undefined
      ? 'only one output of a model can be used, and this one has several. '
      : '',
    advice`${option(name)} is ${output === undefined ? 'missing' : describe(output)}, but it must pick one of the model's ${names.length} outputs, by name or index. ${suggest(String(output ?? ''), names)}`,
  ]);
}
