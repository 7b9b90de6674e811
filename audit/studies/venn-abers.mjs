import { IsotonicCalibration, VennAbers } from 'tfjs-uncertainty/calibration';
import { classifier } from '../classifiers.mjs';
import { classOne, ECE_MARGIN, expected, isNoWorse, NLL_MARGIN } from '../harm.mjs';
import { randomFor } from '../random.mjs';

/**
 * A mean from 0 to 1 that is one half for calibrated probabilities. It is higher where labels are
 * surer than stated, and lower where they are less sure.
 */
function balance(labels, stated) {
  const gaps = Array.from(labels, (y, i) => Math.sign(stated(i, y) - 0.5) * (y - stated(i, y)));
  return 0.5 + gaps.reduce((a, b) => a + b) / (2 * gaps.length);
}

/** Each row is the new one in turn. That leaves no noise, which a few rare rows would otherwise decide. */
function balanceInTurn({ probs, labels }) {
  const [scores, y] = [[...classOne(probs)], [...labels]];
  return balance(y, (i) => {
    const { p0, p1 } = VennAbers.fit(scores.toSpliced(i, 1), y.toSpliced(i, 1)).predictPairs([
      scores[i],
    ]);
    return (y[i] ? p1 : p0)[0];
  });
}

export default {
  promises: {
    calibrated: {
      says: "Of Venn-Abers' p0 and p1, that of the true label is calibrated: labels are surer than it as much as they are less sure",
      conditions: 'Exchangeable rows, however few or tied',
      atLeast: 0.5,
      atMost: 0.5,
    },
    harmless: {
      says: `After Venn-Abers, new rows' NLL is at most ${NLL_MARGIN} worse and ECE at most ${ECE_MARGIN}, or there is a warning`,
      conditions: 'Held-out probabilities drawn like the new ones',
      atLeast: 0.95,
    },
    isotonic: {
      says: 'Venn-Abers has a lower NLL than isotonic calibration',
      conditions: '30 to 300 rows, unrounded',
      atLeast: 0.8,
    },
    topLabel: {
      says: "Venn-Abers on a top label's confidence at least halves its ECE",
      conditions: 'Ten classes, with logits three times too large; 300 rows or more',
      atLeast: 0.9,
    },
  },
  runs: 200,
  cells: [
    ...[30, 100, 300, 1000].flatMap((rows) => [
      { rows, classes: 2, accuracy: 0.8 },
      { rows, classes: 2, accuracy: 0.9, sharpen: 3, decimals: 1 },
      { rows, classes: 2, accuracy: 0.97, rare: 0.05 },
    ]),
    { rows: 3, classes: 2, accuracy: 0.97, rare: 0.05, inTurn: true },
    { rows: 10, classes: 2, accuracy: 0.8, decimals: 1, inTurn: true },
    { rows: 300, classes: 2, accuracy: 0.995 },
    { rows: 500, classes: 2, accuracy: 0.5 },
    { rows: 300, classes: 10, accuracy: 0.7, sharpen: 3 },
    { rows: 1000, classes: 10, accuracy: 0.7, sharpen: 3 },
  ],
  slice: [
    { rows: 10, classes: 2, accuracy: 0.8, decimals: 1, inTurn: true, runs: 20 },
    { rows: 30, classes: 2, accuracy: 0.8, decimals: 1, runs: 40 },
  ],
  prepare({ rows, inTurn, ...settings }) {
    const model = classifier(settings);
    if (inTurn) return (random) => ({ calibrated: balanceInTurn(model.draw(random, rows + 1)) });
    const { probs, chances } = model.draw(randomFor('fresh'), 4000);
    const before = expected(probs, chances);
    if (settings.classes > 2) return topLabelTrial(model, rows, probs, chances, before);
    return (random) => {
      const [held, fresh] = [model.draw(random, rows), model.draw(random, 200)];
      const fitted = VennAbers.fit(held.probs, held.labels);
      const { p0, p1 } = fitted.predictPairs(classOne(fresh.probs));
      const calibrated = balance(fresh.labels, (i, y) => (y ? p1 : p0)[i]);
      const after = expected(fitted.apply(probs), chances);
      const outcomes = {
        calibrated,
        harmless: fitted.warnings.length > 0 || isNoWorse(after, before),
      };
      if (rows >= 30 && rows <= 300 && !settings.decimals) {
        const isotonic = IsotonicCalibration.fit(held.probs, held.labels);
        outcomes.isotonic = after.nll < expected(isotonic.apply(probs), chances).nll;
      }
      return outcomes;
    };
  },
};

/** The top class of each row, and its confidence. */
function topsOf({ data, shape: [rows, classes] }) {
  const rowOf = (i) => data.subarray(i * classes, (i + 1) * classes);
  const confidence = new Float64Array(rows).map((_, i) => Math.max(...rowOf(i)));
  return { confidence, tops: confidence.map((c, i) => rowOf(i).indexOf(c)) };
}

function topLabelTrial(model, rows, probs, chances, before) {
  const fresh = topsOf(probs);
  const right = fresh.tops.map((k, i) => chances.data[i * chances.shape[1] + k]);
  return (random) => {
    const held = model.draw(random, rows);
    const { confidence, tops } = topsOf(held.probs);
    const correct = tops.map((k, i) => Number(k === held.labels[i]));
    const gaps = new Float64Array(15);
    VennAbers.fit(confidence, correct)
      .apply(fresh.confidence)
      .forEach((c, i) => (gaps[Math.floor(15 * c)] += (c - right[i]) / right.length));
    return { topLabel: gaps.reduce((sum, gap) => sum + Math.abs(gap), 0) <= before.ece / 2 };
  };
}
