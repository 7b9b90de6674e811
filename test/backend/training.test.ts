import * as tf from '@tensorflow/tfjs';
import { useBackend } from '../../src/backend/index.js';
import { STOCK_LAYERS, trainingStep } from './layers.js';
import { expectFiniteDifferences, expectSameAsCpu } from './support.js';

test.each(STOCK_LAYERS)('a training step matches cpu: %s', (name, shape, build) =>
  expectSameAsCpu((draw) => trainingStep(name, shape, build, draw)),
);

// The cpu backend is no oracle here: its gradient is wrong after the first image, or throws.
test.each(['nearest', 'bilinear'])(
  '%s upsampling agrees with finite differences',
  async (interpolation) => {
    await useBackend('wasm');
    const layer = tf.layers.upSampling2d({ interpolation });
    expectFiniteDifferences((x) => layer.apply(x), [[3, 4, 5, 2]], 0);
  },
);
