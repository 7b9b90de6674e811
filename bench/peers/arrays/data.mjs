// Seeded stand-ins for what a trained classifier gives.
import { randomFor } from '../../../audit/random.mjs';

const FACTORS = 32;
const OVERCONFIDENCE = 1.5;

const matrix = (rows, width) => ({ data: new Float32Array(rows * width), shape: [rows, width] });
const rowOf = ({ data, shape: [, width] }, i) => data.subarray(i * width, (i + 1) * width);

/**
 * Features in a cluster for each class, away from the origin, and correlated through factors of
 * falling strength. Every `name` draws other rows of the same clusters.
 */
export function features(name, rows, width, classes) {
  const world = randomFor('features');
  const vector = (scale) => Float64Array.from({ length: width }, () => scale * world.normal());
  const centres = Array.from({ length: classes }, () => vector(0.5).map((value) => value + 0.5));
  const factors = Array.from({ length: FACTORS }, (_, f) => vector(0.5 / Math.sqrt(f + 1)));

  const random = randomFor(name);
  const x = matrix(rows, width);
  const y = Int32Array.from({ length: rows }, () => random.below(classes));
  y.forEach((label, i) => {
    const row = centres[label].map((value) => value + 0.3 * random.normal());
    for (const factor of factors) {
      const weight = random.normal();
      for (let j = 0; j < width; j++) row[j] += weight * factor[j];
    }
    rowOf(x, i).set(row);
  });
  return { x, y: { data: y, shape: [rows] } };
}

function softmax(logits) {
  const weights = logits.map(Math.exp);
  const total = weights.reduce((sum, weight) => sum + weight);
  return weights.map((weight) => weight / total);
}

/**
 * The outputs of a classifier that is right about four times in five. Each row has a favourite class
 * and two rivals. Its label is drawn from its softmax, and then its logits are made too large.
 */
export function outputs(name, rows, classes) {
  const random = randomFor(name);
  const [logits, probs] = [matrix(rows, classes), matrix(rows, classes)];
  const y = Int32Array.from({ length: rows }, (_, i) => {
    const honest = new Float64Array(classes).map(random.normal);
    for (const lead of [3.5, -1, -1])
      honest[random.below(classes)] += Math.log(classes) + lead + 2 * random.normal();
    const sure = honest.map((logit) => OVERCONFIDENCE * logit);
    rowOf(logits, i).set(sure);
    rowOf(probs, i).set(softmax(sure));
    let left = random.uniform();
    return softmax(honest).findIndex((p) => (left -= p) < 0);
  });
  return { logits, probs, y: { data: y, shape: [rows] } };
}

export function uniforms(name, rows) {
  return { data: new Float32Array(rows).map(randomFor(name).uniform), shape: [rows] };
}

/** With eight digits, about as many as pandas writes of a float32. */
export function asCsv({ probs, y }) {
  const header = ['label', ...Array.from({ length: probs.shape[1] }, (_, k) => `p${k}`)];
  const lines = Array.from(y.data, (label, i) =>
    [label, ...Array.from(rowOf(probs, i), (p) => Number(p.toPrecision(8)))].join(),
  );
  return `${header}\n${lines.join('\n')}\n`;
}
