// Fitted objects that hold tfjs models beside their JSON.
import type * as tf from '@tensorflow/tfjs';

/** Gives one of a fitted object's `models` by its name. */
export type LoadModel = (name: string) => Promise<tf.LayersModel>;

/** Loads the models and makes their owner. If either fails, none is left behind. */
export async function withModels<Owner>(
  names: readonly string[],
  loadModel: LoadModel,
  make: (models: tf.LayersModel[]) => Owner | Promise<Owner>,
): Promise<Owner> {
  const models: tf.LayersModel[] = [];
  try {
    for (const name of names) models.push(await loadModel(name));
    return await make(models);
  } catch (error) {
    models.forEach((model) => model.dispose());
    throw error;
  }
}
