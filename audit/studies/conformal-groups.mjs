import { ConformalClassifier, ConformalRegressor, coverageByGroup } from 'tfjs-uncertainty';

/**
 * Inputs x, normal around `shift`. The larger x is, the noisier the target and the less the model's
 * probabilities are worth. A sixth of the unshifted inputs are in the group 'hard'.
 */
function draw(random, rows, shift, rounded) {
  const x = Array.from({ length: rows }, () => shift + random.normal());
  const round = (value, steps) => (rounded ? Math.round(steps * value) / steps : value);
  const probs = x.map(() => {
    const top = round(0.5 + 0.45 * random.uniform(), 10);
    const second = round((1 - top) * (0.5 + random.uniform() / 2), 10);
    return [top, second, Math.max(0, 1 - top - second)];
  });
  const labels = probs.map(([top, second], i) => {
    if (random.uniform() < 1 / (1 + Math.exp(2 - 2 * x[i]))) return random.below(3);
    const u = random.uniform();
    return Number(u > top) + Number(u > top + second);
  });
  return {
    probs,
    labels,
    mean: x.map(() => 0.1),
    y: x.map((value) => 0.7 * round(Math.exp(value / 2) * random.normal(), 1)),
    groups: x.map((value) => (value > 1 ? 'hard' : 'easy')),
    sampleWeight: x.map(Math.exp),
  };
}

const WAYS = [
  { method: 'intervals' },
  { method: 'lac' },
  { method: 'aps' },
  { method: 'raps', classConditional: true },
];
const SIZES = [{ rows: 60 }, { rows: 600, runs: 80 }];
const kinds = 'Intervals and sets, with ties and repeated rows';

export default {
  promises: {
    groups: {
      says: 'With `groups`, a 90% set or interval holds the truth in a small, hard group',
      conditions: `Rows exchangeable within each group. ${kinds}`,
      atLeast: 0.9,
    },
    weighted: {
      says: 'With `sampleWeight`, it holds the truth after the inputs have shifted',
      conditions: `The true ratio of densities, and the same P(y given x). ${kinds}`,
      atLeast: 0.9,
    },
    both: {
      says: 'With both, it does so within the hard group',
      conditions: `The true ratio of densities, and the same P(y given x). ${kinds}`,
      atLeast: 0.9,
    },
  },
  runs: 200,
  cells: WAYS.flatMap((way) =>
    SIZES.flatMap((size) => [false, true].map((rounded) => ({ ...way, ...size, rounded }))),
  ),
  slice: [{ method: 'aps', rows: 200, rounded: false, runs: 40 }],
  prepare:
    ({ rows, rounded, ...settings }) =>
    (random) => {
      const held = draw(random, rows, 0, rounded);
      const [alike, shifted] = [0, 1].map((shift) => draw(random, 150, shift, rounded));
      /** Within the hard group if `groups` is among the names, and otherwise over all rows. */
      function covered(fresh, ...names) {
        const given = (part) => Object.fromEntries(names.map((name) => [name, part[name]]));
        const regressing = settings.method === 'intervals';
        const predicted = regressing
          ? ConformalRegressor.fit(held.mean, held.y, given(held)).predictIntervals(
              fresh.mean,
              given(fresh),
            )
          : ConformalClassifier.fit(held.probs, held.labels, {
              ...settings,
              seed: random.seed(),
              ...given(held),
            }).predictSets(fresh.probs, given(fresh));
        const groups = given(fresh).groups ?? fresh.groups.map(() => 'hard');
        return coverageByGroup(predicted, regressing ? fresh.y : fresh.labels, groups).find(
          ({ group }) => group === 'hard',
        )?.coverage;
      }
      return {
        groups: covered(alike, 'groups'),
        weighted: covered(shifted, 'sampleWeight'),
        both: covered(shifted, 'groups', 'sampleWeight'),
      };
    },
};
