import { RiskControl } from 'tfjs-uncertainty';
import { randomFor } from '../random.mjs';

const VOID = 255;
const sigmoid = (z) => 1 / (1 + Math.exp(-z));
const mean = (values) => values.reduce((a, b) => a + b, 0) / values.length;

/** Each input has a skill of its own, which all of its positions share. A tenth of them are void. */
function draw(random, inputs, { positions, classes, rounded, present = 1 }) {
  const [logits, y] = [[], []];
  for (let i = 0; i < inputs; i++) {
    const [skill, found] = [2 + 1.5 * random.normal(), random.uniform() < present];
    for (let at = 0; at < positions; at++) {
      const label = found ? random.below(classes ?? 2) : 0;
      y.push(random.uniform() < 0.1 ? VOID : label);
      if (!classes) logits.push((label ? skill : -2) + random.normal());
      for (let k = 0; k < classes; k++) logits.push((k === label ? skill : 0) + random.normal());
    }
  }
  const shape = [inputs, positions];
  const data = classes ? logits : logits.map(sigmoid);
  return [
    {
      data: rounded ? data.map((value) => Math.round(10 * value) / 10) : data,
      shape: classes ? [...shape, classes] : shape,
    },
    { data: y, shape },
  ];
}

const TASKS = [
  { positions: 5 },
  { positions: 5, rounded: true },
  { positions: 64 },
  { positions: 16, present: 0.5, skipEmpty: true },
  { positions: 16, classes: 3 },
  { positions: 16, classes: 3, present: 0.5, onlyClass: 2 },
];
const conditions =
  'Exchangeable inputs whose labels or pixels go together; void pixels, ties, one class alone';

export default {
  promises: {
    average: {
      says: "`RiskControl` at 10% misses this share of a new input's true labels or pixels",
      conditions,
      atMost: 0.1,
    },
    broken: {
      says: 'With `delta` 0.05, the fit that you have misses more than 10%',
      conditions,
      atMost: 0.05,
    },
  },
  runs: 300,
  cells: TASKS.flatMap((task) => [
    { inputs: 30, ...task },
    { inputs: 300, ...task, runs: 60 },
  ]),
  slice: [{ inputs: 30, positions: 5, runs: 100 }],
  prepare({ inputs, skipEmpty, onlyClass, ...task }) {
    const options = {
      ignoreLabel: VOID,
      skipEmpty,
      onlyClass,
      outputs: task.classes ? 'logits' : 'probabilities',
    };
    // The risk of a threshold is counted here, on so many inputs that they stand for all.
    const [values, labels] = draw(randomFor('population'), 20_000, task);
    const { positions, classes } = task;
    const chanceOf = (at, label) => {
      if (!classes) return values.data[at];
      const odds = values.data.slice(at * classes, (at + 1) * classes).map(Math.exp);
      return odds[label] / odds.reduce((a, b) => a + b);
    };
    const wanted = (label) => (classes && !onlyClass ? label !== VOID : label === (onlyClass ?? 1));
    const truths = Array.from({ length: labels.shape[0] }, (_, i) =>
      labels.data
        .slice(i * positions, (i + 1) * positions)
        .flatMap((label, at) => (wanted(label) ? chanceOf(i * positions + at, label) : [])),
    ).filter((own) => own.length > 0 || !(skipEmpty || onlyClass));
    const risks = new Map();
    function riskOf({ threshold }) {
      const loss = (own) => own.filter((p) => p <= threshold).length / (own.length || 1);
      if (!risks.has(threshold)) risks.set(threshold, mean(truths.map(loss)));
      return risks.get(threshold);
    }
    return (random) => {
      const held = draw(random, inputs, task);
      return {
        average: riskOf(RiskControl.fit(...held, options)),
        broken: riskOf(RiskControl.fit(...held, { ...options, delta: 0.05 })) > 0.1,
      };
    };
  },
};
