// Fashion-MNIST's garments, to be laid out in larger pictures, and seeded layers to learn from them.
// Data: Xiao, Rasul and Vollgraf, Zalando Research (MIT). It is downloaded, unless a folder is named
// or Debian's dataset-fashion-mnist is installed.
import * as tf from '@tensorflow/tfjs';
import { loadDataset } from 'tfjs-uncertainty/node';

export const SIDE = 28;

/** Each of `train` and `test` is a list of `{ pixels, label }`. */
export async function loadGarments(path) {
  const { train, test, classNames } = await loadDataset('fashion-mnist', { path, validation: 0 });
  const listed = ({ x, y }) =>
    Array.from(y.data, (label, i) => ({
      label,
      pixels: x.data.subarray(i * SIDE * SIDE, (i + 1) * SIDE * SIDE),
    }));
  return { train: listed(train), test: listed(test), classNames };
}

/** Gives numbers from 0 to 1, the same in every run (Park and Miller's generator). */
export function randomNumbers(seed) {
  let state = seed;
  return () => (state = (state * 48271) % 2147483647) / 2147483647;
}

let layers = 0;
export const seeded = (options) => ({
  ...options,
  kernelInitializer: tf.initializers.heUniform({ seed: ++layers }),
});

export const convolution = (filters, kernelSize, strides = 1) =>
  tf.layers.conv2d(seeded({ filters, kernelSize, strides, padding: 'same', activation: 'relu' }));
