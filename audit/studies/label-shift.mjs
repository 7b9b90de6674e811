import { labelShiftEm, PriorCorrection, TemperatureScaling } from 'tfjs-uncertainty/calibration';
import { expected, NLL_MARGIN } from '../harm.mjs';
import { randomFor } from '../random.mjs';

function softmax(logits) {
  const top = Math.max(...logits);
  const exps = logits.map((z) => Math.exp(z - top));
  const sum = exps.reduce((a, b) => a + b);
  return exps.map((value) => value / sum);
}

/**
 * Rows whose classes have these shares. Each class raises its own normal signal, whatever its share.
 * The model was made for equal shares, with a bias towards class 0 and logits that are too large.
 */
function draw(random, rows, shares, { signal, sharpen = 1.5, bias = 1.5 }) {
  const shape = [rows, shares.length];
  const [probs, chances] = [0, 1].map(() => ({
    data: new Float64Array(rows * shares.length),
    shape,
  }));
  const y = new Int32Array(rows).map((_, i) => {
    let left = random.uniform();
    const label = Math.max(
      0,
      shares.findIndex((share) => (left -= share) < 0),
    );
    const z = shares.map((_, k) => signal * (random.normal() + (k === label ? signal : 0)));
    probs.data.set(softmax(z.map((value, k) => sharpen * (value + (k ? 0 : bias)))), i * z.length);
    chances.data.set(softmax(z.map((value, k) => value + Math.log(shares[k]))), i * z.length);
    return label;
  });
  return { probs, chances, y };
}

/** Each class is `fall` times as common as the one before. */
const falling = (classes, fall) =>
  softmax(Array.from({ length: classes }, (_, k) => k * Math.log(fall)));
const largestGap = (a, b) => Math.max(...a.map((share, k) => Math.abs(share - b[k])));

const AMPLE = 'Only the shares change; 300 held-out rows of each class';

export default {
  promises: {
    known: {
      says: `\`PriorCorrection.fit\` to a known prior comes within ${NLL_MARGIN} of the best NLL`,
      conditions: AMPLE,
      atLeast: 0.95,
    },
    shares: {
      says: '`labelShiftEm` finds every share within 0.1, or warns',
      conditions: 'Only the shares change; a source from `PriorCorrection.fit`',
      atLeast: 0.95,
    },
    harmless: {
      says: `After \`labelShiftEm\`, later rows' NLL is at most ${NLL_MARGIN} worse than with the old shares, or there is a warning`,
      conditions: 'Only the shares change, or nothing does',
      atLeast: 0.95,
    },
    quiet: {
      says: '`labelShiftEm` gives no warning',
      conditions: `${AMPLE}; 1,000 new rows; a model that is right 85% of the time`,
      atLeast: 0.95,
    },
    advice: {
      says: "`labelShiftEm`'s shares are closer after `PriorCorrection.fit` than after a temperature, with label counts",
      conditions: `${AMPLE}; 1,000 new rows; a model with a bias`,
      atLeast: 0.9,
    },
  },
  runs: 100,
  cells: [
    ...[1, 0.1].flatMap((fall) => [
      ...[30, 200, 1000].map((rows) => ({ classes: 2, signal: 1.5, held: 600, rows, fall })),
      { classes: 2, signal: 1.5, held: 60, rows: 1000, fall },
      { classes: 2, signal: 0.4, held: 600, rows: 3000, fall },
      { classes: 2, signal: 0.7, held: 300, rows: 3000, fall },
    ]),
    ...[1, 0.5].flatMap((fall) =>
      [100, 300, 1000].map((rows) => ({
        classes: 10,
        signal: 2.8,
        held: 3000,
        rows,
        fall,
        runs: 40,
      })),
    ),
  ],
  slice: [{ classes: 2, signal: 1.5, held: 600, rows: 1000, fall: 0.1, runs: 10 }],
  prepare({ classes, held: heldRows, rows, fall, ...model }) {
    const [equal, shares] = [falling(classes, 1), falling(classes, fall)];
    const later = draw(randomFor('later'), 3000, shares, model);
    const nllOf = (correction) => expected(correction.apply(later.probs), later.chances).nll;
    const best = expected(later.chances, later.chances).nll;
    return (random) => {
      const [held, fresh] = [
        draw(random, heldRows, equal, model),
        draw(random, rows, shares, model),
      ];
      const source = PriorCorrection.fit(held.probs, held.y);
      const { prior, correction, warnings } = labelShiftEm(source, fresh.probs);
      const warned = warnings.length > 0;
      const outcomes = {
        shares: warned || largestGap(shares, prior) <= 0.1,
        harmless: warned || nllOf(correction) <= nllOf(source) + NLL_MARGIN,
      };
      if (heldRows < 300 * classes) return outcomes;
      outcomes.known = nllOf(source.withPrior(shares)) <= best + NLL_MARGIN;
      if (rows < 1000 || model.signal < 1.5) return outcomes;
      const counts = equal.map((_, k) => held.y.filter((label) => label === k).length / heldRows);
      const tempered = TemperatureScaling.fit(held.probs, held.y).apply(fresh.probs);
      const advice =
        largestGap(shares, prior) < largestGap(shares, labelShiftEm(counts, tempered).prior);
      return { ...outcomes, quiet: !warned, advice };
    };
  },
};
