// Four ways to get a confidence from the same small network.
import * as tf from '@tensorflow/tfjs';
import { toSNGP, wrap } from 'tfjs-uncertainty';

let lastSeed = 0;

/** Each layer starts from a seed of its own, so the same points always give the same maps. */
function dense(units, activation) {
  const kernelInitializer = tf.initializers.glorotNormal({ seed: ++lastSeed });
  return tf.layers.dense({ units, activation, kernelInitializer });
}

function network({ dropout = 0 } = {}) {
  return tf.sequential({
    layers: [
      tf.layers.inputLayer({ inputShape: [2] }),
      dense(48, 'relu'),
      tf.layers.dropout({ rate: dropout }),
      dense(48, 'relu'),
      tf.layers.dropout({ rate: dropout }),
      dense(2, 'softmax'),
    ],
  });
}

/**
 * New, untrained methods. Each has the networks to train, a model that reads them, and the
 * quantifier that gives the probability of its predicted class.
 */
export function createMethods() {
  const plain = network();
  const dropout = network({ dropout: 0.3 });
  const members = Array.from({ length: 5 }, () => network());
  const sngp = toSNGP(network(), { numInducing: 512, seed: 1 });
  return [
    { id: 'plain', networks: [plain], model: wrap(plain), quantifier: 'max_softmax' },
    { id: 'dropout', networks: [dropout], model: wrap(dropout), quantifier: 'mean_softmax' },
    { id: 'ensemble', networks: members, model: wrap(members), quantifier: 'mean_softmax' },
    { id: 'sngp', networks: [sngp], model: wrap(sngp), quantifier: 'max_softmax' },
  ];
}
