import * as tf from '@tensorflow/tfjs';
import {
  lceLoss,
  mixtureOfExpertsLoss,
  ovaLoss,
  realizableLoss,
  triageLoss,
} from '../../src/deferral/learned/losses.js';
import { expectClose, flat } from '../support/expect.js';
import { BACKENDS, normals, onBackend } from '../support/tfjs.js';
import { expectCase, vectors } from '../support/vectors.js';

const LOSSES = {
  lceLoss: ({ alpha }) => lceLoss(alpha),
  realizableLoss: ({ alpha }) => realizableLoss(alpha),
  ovaLoss: () => ovaLoss,
  mixtureOfExpertsLoss: () => mixtureOfExpertsLoss,
  triageLoss: ({ strategy, weightLow }) => triageLoss(strategy, weightLow),
};

function measure(loss, { logits, labels, humanPreds }) {
  return tf.tidy(() => {
    const targets = tf.tensor(labels.map((label, i) => [label, Number(label === humanPreds[i])]));
    const { value, grad } = tf.valueAndGrad((z) => tf.mean(loss(targets, z)))(tf.tensor(logits));
    return { value: value.arraySync(), gradient: grad.arraySync() };
  });
}

describe.each(BACKENDS)('on %s', (backend) => {
  onBackend(backend);
  const answers = { labels: [0, 1, 2, 1], humanPreds: [0, 2, 2, 0] };

  test.each(vectors('deferral', ...Object.keys(LOSSES)))('$name', (one) => {
    const { value, gradient } = one.expected;
    expectCase({ ...one, expected: { value, ...(gradient && { gradient }) } }, () =>
      measure(LOSSES[one.function](one.args), one.args),
    );
  });

  test.each(Object.keys(LOSSES))(
    '%s and its gradient are finite at logits of 0 and ±200',
    (name) => {
      const logits = [
        [0, 0, 0, 0],
        [200, -200, 200, -200],
        [-200, -200, -200, 200],
        [200, -200, -200, 200],
      ];
      const loss = LOSSES[name]({ alpha: 0.5, strategy: 'model_first', weightLow: 0 });
      expect(
        flat(Object.values(measure(loss, { ...answers, logits }))).every(Number.isFinite),
      ).toBe(true);
    },
  );

  test.each([lceLoss(0.3), realizableLoss(0.3)])(
    'a constant added to the logits changes nothing',
    (loss) => {
      const logits = normals([4, 4]);
      const shifted = logits.map((row, i) => row.map((z) => z + 3 * i));
      expectClose(
        measure(loss, { ...answers, logits: shifted }).value,
        measure(loss, { ...answers, logits }).value,
        1e-5,
      );
    },
  );

  test('the realizable loss at alpha 0 is cross-entropy in bits, and leaves the last logit alone', () => {
    const logits = normals([4, 4]);
    const { value, gradient } = measure(realizableLoss(0), { ...answers, logits });
    const bits = logits.map((z, i) =>
      Math.log2(
        (Math.exp(z[0]) + Math.exp(z[1]) + Math.exp(z[2])) / Math.exp(z[answers.labels[i]]),
      ),
    );
    expectClose(value, bits.reduce((a, b) => a + b) / 4);
    expectClose(
      gradient.map((row) => row[3]),
      [0, 0, 0, 0],
      0,
    );
  });
});
