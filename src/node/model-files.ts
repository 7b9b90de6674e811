import type * as tf from '@tensorflow/tfjs';
import { fileURLToPath } from 'node:url';
import { describe, isRecord, UncertaintyError } from '../core/index.js';
import { invalidFile, readJson } from './files.js';

export const MODEL_FILE = 'model.json';

/** A path, from a path or a `file:` URL. */
export function toPath(location: string | URL, name: string): string {
  if (isRecord(location) && location.protocol === 'file:') return fileURLToPath(location);
  // tfjs-node reads what follows file:// as a path, which may be relative.
  if (typeof location === 'string' && location !== '' && !/^https?:\/\//.test(location)) {
    return location.replace(/^file:\/\//, '');
  }
  throw new UncertaintyError(
    'INVALID_INPUT',
    `${name} is ${describe(location)}, but it must be a path on this machine.`,
  );
}

function isManifest(value: unknown): boolean {
  const isWeight = (weight: unknown): boolean =>
    isRecord(weight) && typeof weight.name === 'string' && Array.isArray(weight.shape);
  const isGroup = (group: unknown): boolean =>
    isRecord(group) &&
    Array.isArray(group.paths) &&
    group.paths.every((path) => typeof path === 'string') &&
    Array.isArray(group.weights) &&
    group.weights.every(isWeight);
  return Array.isArray(value) && value.every(isGroup);
}

/** Reads a `model.json`, and checks its outline. */
export async function readModelJson(path: string): Promise<tf.io.ModelJSON> {
  const mend = `Give a tfjs ${MODEL_FILE}, or the folder that holds it.`;
  const json = await readJson(path, mend);
  if (!isRecord(json) || !isRecord(json.modelTopology) || !isManifest(json.weightsManifest)) {
    throw invalidFile(
      path,
      `is no tfjs model: it needs a modelTopology and a weightsManifest. ${mend}`,
    );
  }
  return json as unknown as tf.io.ModelJSON;
}
