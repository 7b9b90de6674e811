import { writeFileSync } from 'node:fs';
import {
  IsotonicCalibration,
  labelShiftEm,
  PlattScaling,
  PriorCorrection,
  StdScaling,
  TemperatureScaling,
  VennAbers,
} from '../../src/calibration/index.js';
import {
  AcceptanceThreshold,
  ConformalClassifier,
  ConformalRegressor,
  LearnThenTest,
  RiskControl,
} from '../../src/conformal/index.js';
import { readArray as flat } from '../../src/core/index.js';
import { readArray } from '../../src/files/read/index.js';
import { csv } from '../support/cli.js';
import { commands } from '../support/commands.js';
import { range } from '../support/expect.js';
import {
  BESIDE,
  CORRECT,
  FILES,
  groups,
  N,
  pixels,
  steps,
  tags,
  three,
  tokens,
  top,
  TOP,
  two,
  weights,
} from './task-files.js';

const counts = (i) => i % 5 > 0;
const kept = (values) => values.filter((_, i) => counts(i));
const shifted = three.probs.filter((_, i) => three.y[i] === 0 || i % 4 === 0);
const logit = (p) => Math.log(p / (1 - p));
const { run, ok, text, path } = commands({
  ...FILES,
  'gaps.csv': csv(
    'label,p1,p2,p3,n,site',
    range(N).map((i) => [counts(i) ? three.y[i] + 1 : 0, ...three.probs[i], weights[i], groups[i]]),
  ),
  'shifted.csv': csv('prob_cat,prob_dog,prob_owl', shifted),
  'bare.csv': 'p\n0.5\n0.9',
  'logits.json': JSON.stringify({
    logits: tags.probs.map((row) => row.map(logit)),
    labels: tags.y,
  }),
  'means.json': JSON.stringify(steps.mean),
});
const [sampleWeight, multiLabel, outputs] = [weights, true, 'probabilities'];
const forecast = { mean: steps.mean, std: steps.std };
const closeTo = (found, expected, digits = 9) =>
  expect([...flat(found, 'found').data]).toEqual(
    Array.from(flat(expected, 'expected').data, (value) => expect.closeTo(value, digits)),
  );

/** Fits and saves, and gives what applying the saved file to the same rows prints. */
async function applied(file, fit) {
  await ok(`calibrate ${file} ${fit} --out saved.json`.replace('  ', ' '));
  return (await ok(`calibrate ${file} --apply saved.json --json`)).json();
}

test.each([
  [
    'three.csv --weight-column n',
    '',
    'probabilities',
    () => TemperatureScaling.fit(three.probs, three.y, { sampleWeight }).apply(three.probs),
  ],
  [
    'tags.csv --multi-label',
    '',
    'probabilities',
    () => PlattScaling.fit(tags.probs, tags.y, { multiLabel }).apply(tags.probs),
  ],
  [
    'logits.json --multi-label',
    '--method temperature',
    'probabilities',
    () => TemperatureScaling.fit(tags.probs, tags.y, { multiLabel }).apply(tags.probs),
  ],
  [
    'tokens.npy --labels tagged.npy --ignore-label -100',
    '',
    'probabilities',
    () => TemperatureScaling.fit(tokens.probs, tokens.y, { ignoreLabel: -100 }).apply(tokens.probs),
  ],
  [
    `top.csv ${TOP}`,
    '--method isotonic',
    'confidence',
    () => IsotonicCalibration.fit(top.confidence, top.correct).apply(top.confidence),
  ],
  [
    'two.csv',
    '--method venn-abers',
    'vennHigh',
    () => VennAbers.fit(two.probs, two.y).predictPairs(two.probs).p1,
  ],
  [
    'steps.csv --weight-column n',
    '--method std',
    'std',
    () => StdScaling.fit(forecast, steps.y, { sampleWeight }).apply(forecast).std,
  ],
  [
    'three.csv',
    '--method prior --prior owl=10%,cat=70%,dog=20%',
    'probabilities',
    () => PriorCorrection.fit(three.probs, three.y, { prior: [0.7, 0.2, 0.1] }).apply(three.probs),
  ],
  [
    `steps.csv ${BESIDE}`,
    '--coverage max --alpha 0.2',
    'upper',
    () =>
      ConformalRegressor.fit(forecast, steps.y, {
        coverage: 'max',
        alpha: 0.2,
        groups,
        sampleWeight,
      }).predictIntervals(forecast, { groups, sampleWeight }).upper,
  ],
  [
    'pixels.npy --labels masks.npy --ignore-label 255',
    '--method risk --only-class 1',
    'mask',
    () =>
      RiskControl.fit(pixels.probs, pixels.y, { ignoreLabel: 255, onlyClass: 1 }).predictMask(
        pixels.probs,
      ),
  ],
  [
    'two.csv',
    '--method learn-then-test --precision 60%',
    'flagged',
    () => LearnThenTest.fit(two.probs, two.y, { precision: 0.6 }).flags(two.probs),
  ],
  [
    `top.csv ${CORRECT}`,
    '--method threshold --max-error 40%',
    'accepted',
    () =>
      AcceptanceThreshold.fit(top.confidence, top.correct, { maxError: 0.4 }).accepts(
        top.confidence,
      ),
  ],
])('calibrate %s %s gives the %s of the library', async (file, fit, key, expected) => {
  closeTo((await applied(file, fit))[key], expected(), 6);
});

test.each([
  [`tags.csv --multi-label ${BESIDE}`, '', 'out.csv'],
  [`tags.csv --multi-label ${BESIDE}`, '--method venn-abers', 'out.json'],
  ['tags.csv --multi-label', '--method venn-abers', 'out.csv'],
  ['two.csv', '--method venn-abers', 'out.csv'],
  [`gaps.csv --ignore-label 0 ${BESIDE}`, '', 'out.csv'],
  [`gaps.csv --ignore-label 0 ${BESIDE}`, '', 'out.json'],
  [`steps.csv ${BESIDE}`, '--method std', 'out.csv'],
  [`steps.csv ${BESIDE}`, '--method std', 'out.json'],
  [`top.csv ${TOP} ${BESIDE}`, '', 'out.csv'],
  [`top.csv ${TOP}`, '', 'out.json'],
  [`top.csv ${CORRECT}`, '', 'out.json'],
  ['pixels.npy --labels masks.npy --ignore-label 255', '', 'out.npy'],
  ['tokens.npy --labels tagged.npy --ignore-label -100', '', 'out.json'],
])(
  'evaluate reads what calibrate %s %s writes to %s, with the same flags',
  async (line, fit, out) => {
    const { figures } = await applied(line, fit);
    await ok(`calibrate ${line} --apply saved.json --out ${out}`);
    const { metrics } = (await ok(`evaluate ${line.replace(/\S+/, out)} --json`)).json();
    expect(figures.nllAfter).toBeLessThan(figures.nllBefore);
    expect(metrics.nll ?? metrics.ece).toBeCloseTo(
      metrics.nll ? figures.nllAfter : figures.eceAfter,
      9,
    );
  },
);

test('ignored rows leave a conformal fit together with their weights and groups', async () => {
  const { sets, byGroup } = await applied(`gaps.csv --ignore-label 0 ${BESIDE}`, '--method lac');
  const rows = { groups: kept(groups), sampleWeight: kept(weights) };
  const expected = ConformalClassifier.fit(kept(three.probs), kept(three.y), rows);
  expect(sets).toEqual([...expected.predictSets(three.probs, { groups, sampleWeight })]);
  const south = range(N).filter((i) => counts(i) && groups[i] === 'far south');
  const total = (some) => some.reduce((sum, i) => sum + weights[i], 0);
  const held = south.filter((i) => sets[i].includes(three.y[i]));
  expect(byGroup[0].coverage).toBeCloseTo(total(held) / total(south), 12);
});

test('new rows need neither labels nor the flags of their task', async () => {
  await ok('calibrate tags.csv --multi-label --method risk --out risk.json');
  const sets = RiskControl.fit(tags.probs, tags.y, { multiLabel }).predictSets(tags.probs);
  expect((await ok('calibrate logits.json --apply risk.json --json')).json().sets).toEqual(sets);

  await ok('calibrate tokens.npy --labels tagged.npy --ignore-label -100 --out tokens.json');
  await ok('calibrate tokens.npy --apply tokens.json --out new.npy');
  const { data, shape } = await readArray(path('new.npy'));
  expect([data.constructor, shape]).toEqual([Float32Array, [120, 3, 3]]);

  const fitted = ConformalRegressor.fit(steps.mean, steps.y);
  writeFileSync(path('library.json'), JSON.stringify(fitted));
  const { stdout } = await ok('calibrate means.json --apply library.json');
  const [a, b] = fitted.thresholds;
  expect(stdout.split('\n', 2)).toEqual(['lower_0,lower_1,upper_0,upper_1', `${[-a, -b, a, b]}`]);
});

test('class shares are estimated when it is fitted or when it is applied', async () => {
  const { correction } = labelShiftEm(PriorCorrection.fit(three.probs, three.y), shifted);
  const [prior, probs] = [correction.prior, correction.apply(shifted)];
  await ok('calibrate three.csv --method prior --prior-from shifted.csv --out em.json');
  closeTo(JSON.parse(text('em.json')).prior, prior);
  await ok('calibrate three.csv --method prior --out source.json');
  for (const flags of ['em.json', 'source.json --prior-from shifted.csv'])
    closeTo(
      (await ok(`calibrate shifted.csv --json --apply ${flags}`)).json().probabilities,
      probs,
    );
});

test('a known rate needs no labels', async () => {
  const { probabilities } = await applied(
    'bare.csv',
    '--method prior --source-prior 50% --prior 10%',
  );
  closeTo(probabilities, [0.9, 0.1, 0.5, 0.5]);
});

test('a calibrator of confidences is not stored as one of class 1', async () => {
  await ok(`calibrate top.csv ${CORRECT} --out top.json`);
  const stored = JSON.parse(text('top.json'));
  expect(() => PlattScaling.fromJSON(stored)).toThrow('top-label-calibrator');
  expect(PlattScaling.fromJSON(stored.calibrator).a).toBe(
    PlattScaling.fit(top.confidence, top.correct, { outputs }).a,
  );
});

test('it prints the numbers of each label, output and group', async () => {
  expect((await ok('calibrate tags.csv --multi-label')).stdout).toMatch(
    /^label +a +b\nrude +0\..*\nspam +0\./m,
  );
  expect((await ok('calibrate steps.csv --method std')).stdout).toMatch(
    /^output +factor\nmon +[12]\..*\ntue +0\.[45]/m,
  );
  expect((await ok('calibrate steps.csv --group-column site')).stdout).toMatch(
    /^far south +60 +0\.9/m,
  );
});

test('a test that finds no threshold says so', async () => {
  const { stderr } = await ok(
    'calibrate two.csv --method learn-then-test --precision 99.9% --out none.json',
  );
  expect(stderr).toMatch('No threshold');
  expect((await run('calibrate two.csv --apply none.json')).status).toBe(2);
});

test.each([
  ['tags.csv --multi-label --method aps', undefined, /several labels.*Choose one of .*risk/],
  ['three.csv --method venn-abers', undefined, /two classes/],
  ['three.csv --method threshold --weight-column n', undefined, /Leave out --weight-column/],
  ['three.csv --prior 0.5', undefined, /--prior has no effect.*--method prior/],
  ['three.csv --method prior --prior cat=1', undefined, /no share for "dog", "owl"/],
  ['two.csv --method learn-then-test', undefined, /--precision/],
  ['three.csv --method aps --group-column site', 'three.csv', /--group-column/],
  ['steps.csv --weight-column n', 'steps.csv', /--weight-column/],
  [`top.csv ${TOP}`, 'two.csv', /--confidence-column/],
  ['two.csv', `top.csv ${TOP}`, /not fitted on top labels/],
  ['two.csv', 'tags.csv --multi-label', /not fitted on several labels/],
  ['pixels.npy --labels masks.npy --ignore-label 255', 'pixels.npy', /\.npy or \.json/],
  ['tokens.npy --labels tagged.npy --ignore-label -100', 'shifted.csv', /--position-axes/],
  ['steps.csv', 'steps.csv --out bounds.npy', /cannot hold lower and upper/],
])('a fit on %s, applied to %s, is refused', async (fit, apply, message) => {
  const fitted = await run(`calibrate ${fit} --out refused.json`);
  const { status, stderr } = apply ? await run(`calibrate ${apply} --apply refused.json`) : fitted;
  expect([fitted.status, status, stderr]).toEqual([
    apply ? 0 : 2,
    2,
    expect.stringMatching(message),
  ]);
});

test('risk with two classes asks which is meant, in flags that work', async () => {
  const { stderr } = await run('calibrate two.csv --method risk');
  const advised = stderr.match(/--only-class [^\s.]+|--all-classes/g);
  expect(advised).toHaveLength(2);
  for (const [i, options] of [{ onlyClass: 1 }, { allClasses: true }].entries()) {
    const { sets, figures } = await applied('two.csv', `--method risk ${advised[i]}`);
    const expected = RiskControl.fit(two.probs, two.y, options);
    expect(sets).toEqual(expected.predictSets(two.probs));
    expect(figures.missed).toBeGreaterThan(0);
    expect(figures.missed).toBeLessThan(0.1);
  }
});
