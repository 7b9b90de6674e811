// Made-up predictions of each task, calibrated unless they are sharpened.
import { Draws, seedKey } from '../../src/core/index.js';
import { range } from './expect.js';
import { calibratedRows, softmax } from './simulate.js';

const sigmoid = (z) => 1 / (1 + Math.exp(-z));

/** @param change - From a true logit and its label to the one that the model gives. */
export function severalLabels(rows, labels, seed, change = (z) => z) {
  const random = new Draws(seedKey(seed));
  const truths = range(rows).map(() => range(labels).map(() => 2 * random.normal() - 1));
  const logits = truths.map((row) => row.map(change));
  return {
    logits,
    predictions: logits.map((row) => row.map(sigmoid)),
    y: truths.map((row) => row.map((z) => Number(random.uniform() < sigmoid(z)))),
  };
}

const chunks = (list, size) =>
  range(list.length / size).map((i) => list.slice(i * size, (i + 1) * size));

/** Images of `side` by `side` pixels, of which about one in five is void, 255. */
export function images(count, side, classes, seed, sharpen = 1) {
  const random = new Draws(seedKey(seed));
  const rows = calibratedRows(count * side * side, classes, seed);
  const shaped = (list) => chunks(chunks(list, side), side);
  const logits = rows.logits.map((row) => row.map((z) => sharpen * z));
  return {
    logits: shaped(logits),
    predictions: shaped(logits.map(softmax)),
    y: shaped(rows.labels.map((label) => (random.uniform() < 0.2 ? 255 : label))),
  };
}
