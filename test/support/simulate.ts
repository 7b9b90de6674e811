import { normalAt, Random, seedKey } from '../../src/core/index.js';
import { range, sum } from './expect.js';

export function softmax(z: number[]) {
  const exps = z.map((value) => Math.exp(value - Math.max(...z)));
  return exps.map((value) => value / sum(exps));
}

export function gaussians(count: number, seed: number) {
  const key = seedKey(seed);
  return range(count).map((i) => normalAt(...key, i));
}

/** A perfectly calibrated classifier: each label is drawn from its row's probabilities. */
export function calibratedRows(count: number, classes: number, seed: number, spread = 2) {
  const draws = gaussians(count * classes, seed);
  const random = new Random(seedKey(-seed));
  const logits = range(count).map((i) =>
    draws.slice(i * classes, (i + 1) * classes).map((z) => spread * z),
  );
  const probs = logits.map(softmax);
  const labels = probs.map((p) => {
    let left = random.uniform();
    return Math.max(
      0,
      p.findIndex((value) => (left -= value) < 0),
    );
  });
  return { logits, probs, labels };
}

/** A fitted object after a trip through JSON text. */
export const reloaded = (fitted) => fitted.constructor.fromJSON(JSON.parse(JSON.stringify(fitted)));
