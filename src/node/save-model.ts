import * as tf from '@tensorflow/tfjs';
import { createHash } from 'node:crypto';
import { mkdir, rm } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { describe, UncertaintyError } from '../core/index.js';
import { toPath, writeFailed, writeWhole } from './files.js';
import { MODEL_FILE, readModelJson } from './model-files.js';

/** The names that we give to weight files, which are the only ones that we ever remove. */
const OWN_WEIGHTS = /^weights-[0-9a-f]{16}\.bin$/;

/** Saves take turns, or one could remove as stale the weights that another has just pointed to. */
let lastSave: Promise<unknown> = Promise.resolve();

/**
 * Saves a model as an ordinary `model.json` and one weights file, with no native add-on. The
 * folder is made if needed. A model already there is replaced only once the new one is whole.
 *
 * @example
 * await saveModel(network, 'models/penguins');
 */
export async function saveModel(
  model: tf.LayersModel | tf.GraphModel,
  folder: string | URL,
): Promise<void> {
  if (!(model instanceof tf.LayersModel || model instanceof tf.GraphModel)) {
    throw new UncertaintyError(
      'INVALID_MODEL',
      `saveModel: model is ${describe(model)}, but it must be a LayersModel or a GraphModel. ` +
        'Save the model itself, and wrap it again after loading.',
    );
  }
  const given = resolve(toPath(folder, 'folder'));
  const path = basename(given) === MODEL_FILE ? dirname(given) : given;
  await model.save({
    async save(artifacts) {
      const saving = lastSave.then(() => writeArtifacts(artifacts, path));
      lastSave = saving.catch(() => undefined);
      await saving;
      return { modelArtifactsInfo: { dateSaved: new Date(), modelTopologyType: 'JSON' } };
    },
  });
}

async function writeArtifacts(
  { weightData, weightSpecs = [], ...rest }: tf.io.ModelArtifacts,
  folder: string,
): Promise<void> {
  const weights = new Uint8Array(tf.io.CompositeArrayBuffer.join(weightData));
  // A name from the content never overwrites the weights that the old model.json points to.
  const name = `weights-${createHash('sha256').update(weights).digest('hex').slice(0, 16)}.bin`;
  const modelPath = join(folder, MODEL_FILE);
  const old = await readModelJson(modelPath).catch(() => undefined);

  await mkdir(folder, { recursive: true }).catch((cause: unknown) => {
    throw writeFailed(folder, cause);
  });
  await writeWhole(join(folder, name), weights);
  await writeWhole(
    modelPath,
    JSON.stringify({ ...rest, weightsManifest: [{ paths: [name], weights: weightSpecs }] }),
  );

  const stale = old?.weightsManifest
    .flatMap(({ paths }) => paths)
    .filter((path) => path !== name && OWN_WEIGHTS.test(path));
  await Promise.all((stale ?? []).map((path) => rm(join(folder, path), { force: true })));
}
