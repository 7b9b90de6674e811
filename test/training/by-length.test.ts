import * as tf from '@tensorflow/tfjs';
import { fit } from '../../src/index.js';
import { expectRejection, range, sum } from '../support/expect.js';
import { classifier, dense, onBackend, stack, withoutLeaks } from '../support/tfjs.js';

onBackend();

const lengths = range(40).map((i) => 1 + ((7 * i) % 10));
/** Row i holds i + 1 until its padding. */
const x = lengths.map((length, i) => range(10).map((step) => [step < length ? i + 1 : 0]));
const y = range(40).map(() => [0]);

test('each epoch has every row once and whole, in batches with no padding to spare', async () => {
  const seen = [];
  class Witness extends tf.layers.Layer {
    static className = 'Witness';
    call([batch]) {
      seen.push(batch.arraySync().map((row) => row.flat()));
      return batch;
    }
  }
  const model = stack([null, 1], new Witness({}), tf.layers.globalAveragePooling1d({}), dense(1));
  await withoutLeaks(() => fit(model, { x, y }, { lengths, batchSize: 4, seed: 1 }));
  expect(seen.flat().sort((a, b) => a[0] - b[0])).toEqual(
    lengths.map((length, i) => range(length).fill(i + 1)),
  );
  const order = seen.map(([row]) => row.length);
  expect(sum(order)).toBe(55);
  expect(order).not.toEqual(order.toSorted((a, b) => a - b));
});

test('lengths need an open axis, and one positive integer for each row', async () => {
  const fixed = { x: [[1, 2, 3, 4]], y: [0] };
  await expectRejection(fit(classifier(), fixed, { lengths: [2] }), 'INVALID_OPTION', 'null');
  await expectRejection(fit(classifier(), fixed, { lengths: [0] }), 'INVALID_OPTION', 'lengths[0]');
  await expectRejection(fit(classifier(), fixed, { lengths: [1, 2] }), 'SHAPE_MISMATCH');
});
