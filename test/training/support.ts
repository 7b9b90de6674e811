import { fit } from '../../src/index.js';
import { weightsOf, withoutLeaks } from '../support/tfjs.js';

/** One update on all rows, which moves each weight by its gradient. */
export const ONE_STEP = { optimizer: 'sgd', learningRate: 1, batchSize: 100, seed: 1 };

/** Fits without a leak, and gives the result with the model's weights. */
export async function trained(model, data, options = {}) {
  const result = await withoutLeaks(() => fit(model, data, { seed: 1, ...options }));
  return { ...result, weights: weightsOf(model) };
}
