// A text classifier's folder: classifier.json, and the folder of models that it names.
import type * as tf from '@tensorflow/tfjs';
import { randomBytes } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { TextClassifier } from '../../architectures/text/text-classifier.js';
import { describe, isRecord, UncertaintyError } from '../../core/index.js';
import { invalidFile, readJson, toPath, writeWhole } from '../files.js';
import { loadModel } from '../load-model.js';
import { saveModel } from '../save-model.js';

const FILE = 'classifier.json';
const MEND = 'Name a folder that saveTextClassifier wrote.';

function modelsFolderOf(json: unknown): string | undefined {
  const name = isRecord(json) && json.modelsFolder;
  return typeof name === 'string' && /^models-[0-9a-f]{12}$/.test(name) ? name : undefined;
}

/** Saves all that the classifier needs, its encoder too. One that is there is replaced only once the new one is whole. */
export async function saveTextClassifier(
  classifier: TextClassifier,
  location: string | URL,
): Promise<void> {
  if (!(classifier instanceof TextClassifier)) {
    throw new UncertaintyError(
      'INVALID_MODEL',
      `saveTextClassifier: classifier is ${describe(classifier)}, but it must be a TextClassifier.`,
    );
  }
  const folder = toPath(location, 'folder');
  const old = modelsFolderOf(await readJson(join(folder, FILE), MEND).catch(() => undefined));
  const modelsFolder = `models-${randomBytes(6).toString('hex')}`;
  for (const [name, model] of Object.entries(classifier.models))
    await saveModel(model, join(folder, modelsFolder, name));
  await writeWhole(join(folder, FILE), JSON.stringify({ modelsFolder, ...classifier.toJSON() }));
  if (old) await rm(join(folder, old), { recursive: true, force: true });
}

export async function loadTextClassifier(location: string | URL): Promise<TextClassifier> {
  const folder = toPath(location, 'folder');
  const json = await readJson(join(folder, FILE), MEND);
  return TextClassifier.fromJSON(json, (name) => {
    const modelsFolder = modelsFolderOf(json);
    if (!modelsFolder) throw invalidFile(join(folder, FILE), `names no folder of models. ${MEND}`);
    return loadModel<tf.LayersModel>(join(folder, modelsFolder, name));
  });
}
