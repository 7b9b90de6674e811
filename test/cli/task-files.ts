// One small file for each task, with the arrays that it was written from.
import { csv } from '../support/cli.js';
import { range } from '../support/expect.js';
import { npyOf } from '../support/npy.js';
import { calibratedRows, gaussians } from '../support/simulate.js';

export const N = 240;
export const weights = range(N).map((i) => 1 + (i % 3));
export const groups = range(N).map((i) => (i % 4 ? 'north' : 'far south'));
const tail = (i) => [weights[i], groups[i]];
export const BESIDE = '--weight-column n --group-column site';

/** Too sure: the labels were drawn from softer probabilities. */
function overconfident(rows, classes, seed) {
  const { probs, labels } = calibratedRows(rows, classes, seed);
  const cubes = Array.from(probs, (row) => Array.from(row, (p) => p ** 3));
  const sharp = cubes.map((row) => row.map((p) => p / row.reduce((a, b) => a + b)));
  return { probs: sharp, y: Array.from(labels) };
}

export const three = { ...overconfident(N, 3, 1), names: ['cat', 'dog', 'owl'] };
export const two = overconfident(N, 2, 2);

const cells = overconfident(2 * N, 2, 3);
export const tags = {
  probs: range(N).map((i) => [cells.probs[2 * i][1], cells.probs[2 * i + 1][1]]),
  y: range(N).map((i) => cells.y.slice(2 * i, 2 * i + 2)),
  names: ['rude', 'spam'],
};

const dots = overconfident(40 * 9, 3, 4);
export const pixels = {
  probs: { data: Float32Array.from(dots.probs.flat()), shape: [40, 3, 3, 3] },
  y: { data: Uint8Array.from(dots.y, (k, i) => (i % 7 ? k : 255)), shape: [40, 3, 3] },
};
export const tokens = {
  probs: { ...pixels.probs, shape: [120, 3, 3] },
  y: { data: Int32Array.from(pixels.y.data, (k) => (k === 255 ? -100 : k)), shape: [120, 3] },
};

const noise = gaussians(2 * N, 5);
export const steps = {
  mean: range(N).map((i) => [i, -i]),
  std: range(N).map(() => [1, 2]),
  y: range(N).map((i) => [i + 2 * noise[2 * i], -i + noise[2 * i + 1]]),
};

const best = three.probs.map((row) => row.indexOf(Math.max(...row)));
export const top = {
  predictions: best.map((k) => three.names[k]),
  confidence: three.probs.map((row) => Math.max(...row)),
  y: three.y.map((k) => three.names[k]),
  correct: best.map((k, i) => Number(k === three.y[i])),
};
export const TOP = '--confidence-column confidence --prediction-column prediction';
export const CORRECT = '--confidence-column confidence --correct-column correct';

const table = (header, cellsOf) =>
  csv(
    `${header},n,site`,
    range(N).map((i) => [...cellsOf(i), ...tail(i)]),
  );
const npy = ({ data, shape }) => npyOf(data, shape);

export const FILES = {
  'three.csv': table('label,prob_cat,prob_dog,prob_owl', (i) => [top.y[i], ...three.probs[i]]),
  'two.csv': table('label,p', (i) => [two.y[i], two.probs[i][1]]),
  'tags.csv': table('spam,rude,prob_rude,prob_spam', (i) => [
    ...tags.y[i].toReversed(),
    ...tags.probs[i],
  ]),
  'steps.csv': table('mean_mon,mean_tue,std_mon,std_tue,target_mon,target_tue', (i) => [
    ...steps.mean[i],
    ...steps.std[i],
    ...steps.y[i],
  ]),
  'top.csv': table('label,prediction,confidence,correct', (i) => [
    top.y[i],
    top.predictions[i],
    top.confidence[i],
    top.correct[i],
  ]),
  'pixels.npy': npy(pixels.probs),
  'masks.npy': npy(pixels.y),
  'tokens.npy': npy(tokens.probs),
  'tagged.npy': npy(tokens.y),
};
