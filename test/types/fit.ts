// What must compile, and what must not. `npm run typecheck` reads it, and nothing runs it.
import * as tf from '@tensorflow/tfjs';
import { fit, forStockFit, wrap } from '../../src/index.js';
import type * as u from '../../src/index.js';

declare const network: tf.LayersModel;
declare const data: u.TrainingData;
declare const options: u.FitOptions;
declare const jitter: u.Augmentation;

export async function training(): Promise<void> {
  await fit(network, data, options);
  await wrap(network).predict(data.y);
  await forStockFit(network, ['cat'], { classNames: ['cat', 'dog'] });
  await fit(network, { x: [[1]], y: [['cat'], []] }, { classWeight: { cat: [1, 2] } });

  const dataset = tf.data.array([{ xs: [1], ys: 0 }]);
  await fit(network, dataset, { validation: dataset.batch(2), augment: jitter });
  await fit(network, data, { augment: (x, noise, y) => ({ x: x.add(noise.normal(x.shape)), y }) });
  await fit(network, data, { augment: ([a, b]: tf.Tensor[]) => [b, a] });
  // @ts-expect-error The targets come with the inputs.
  await fit(network, data, { augment: (x) => ({ x }) });
}
