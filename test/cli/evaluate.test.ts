import { readFileSync, writeFileSync } from 'node:fs';
import { evaluate, evaluatePredictions, fit, toSNGP, wrap } from '../../src/index.js';
import { saveModel } from '../../src/entries/node.js';
import { csv, workspace } from '../support/cli.js';
import { range } from '../support/expect.js';
import { readReport } from '../support/pages.js';
import { calibratedRows, gaussians } from '../support/simulate.js';
import { classifier, dense, normals, onBackend, stack } from '../support/tfjs.js';

const { logits, probs, labels } = calibratedRows(60, 3, 1);
const ood = calibratedRows(20, 3, 2, 0.3).probs;
const names = ['cat', 'dog', '<b>owl</b>'];
const [mean, target] = [gaussians(30, 1), gaussians(30, 2)];
const { run, path } = workspace({
  'p.csv': csv(
    `label,${names.map((name) => `prob_${name}`)}`,
    probs.map((p, i) => [names[labels[i]], ...p]),
  ),
  'ood.csv': csv(String(names.map((name) => `prob_${name}`)), ood),
  'swapped.csv': csv(String(names.toReversed().map((name) => `prob_${name}`)), ood),
  'others.csv': csv('prob_a,prob_b,prob_c', ood),
  'logits.json': JSON.stringify(logits),
  'labels.json': JSON.stringify(labels),
  'regression.csv': csv(
    'target,mean,std',
    mean.map((value, i) => [target[i], value, 1.5]),
  ),
  'outputs.json': JSON.stringify({
    mean: range(200).map(() => [0, 0]),
    std: range(200).map(() => [1, 1]),
    target: range(200).map((i) => [i < 162 ? 1 : 2, 0.5]),
    sample_weight: range(200),
  }),
  'broken.csv': 'label,p0,p1\n0,0.5,0.5\n1,0.5,oops\n',
  'spy.cjs':
    "process.on('exit', () => console.error(Object.keys(require.cache).some((file) => file.includes('@tensorflow')) ? 'tfjs loaded' : 'no tfjs'));",
});

test('--json prints the evaluation, and tfjs is not loaded even for a report', () => {
  const result = run('evaluate p.csv --ood ood.csv --json --report out.html', [
    '--require',
    './spy.cjs',
  ]);
  expect(result.status).toBe(0);
  expect(result.json()).toEqual(
    evaluatePredictions({ predictions: probs, y: labels, ood }, { findings: true }),
  );
  expect(result.stderr).toMatch('no tfjs');
  const report = readFileSync(path('out.html'), 'utf8');
  expect(report).toMatch('&lt;b&gt;owl');
  expect(report).not.toMatch('<b>owl');
});

test('logits, separate labels and regression are read', () => {
  expect(run('evaluate logits.json --labels labels.json --logits --bins 5 --json').json()).toEqual(
    evaluatePredictions({ predictions: logits, y: labels }, { outputs: 'logits', bins: 5 }),
  );
  expect(run('evaluate regression.csv --json').json()).toEqual(
    evaluatePredictions({ predictions: mean, std: mean.map(() => 1.5), y: target }),
  );
});

test('without --json it prints a table', () => {
  const { metrics } = evaluatePredictions({ predictions: probs, y: labels });
  expect(run('evaluate p.csv').stdout).toMatch(
    new RegExp(`60 examples.*ece \\(top label\\) +${metrics.ece.toFixed(4)} .* to `, 's'),
  );
});

test('it prints each output of a regressor, the warnings, and what it passed over', () => {
  const { stdout, stderr } = run('evaluate outputs.json');
  expect(stdout).toMatch(/^output +rmse.*picp.*\n0 .* 0\.8100 .* to .*\n1 .* 1\.0000 /m);
  expect(stderr).toMatch(/^warning: .*picp/m);
  expect(stderr).toMatch(/^note: .*"sample_weight" is not used/m);
});

test.each([
  [['ece>0.9'], 0, ''],
  [['ece>0.9', 'accuracy < 99%'], 1, 'failed on accuracy < 99%'],
  [['quantifiers.pcs.errors.auroc<=1,nll>9'], 1, 'quantifiers.pcs.errors.auroc is 0.'],
  [['ecee>0.1'], 2, "Did you mean 'ece'?"],
  [['ece=0.1'], 2, "'ece>0.05'"],
])('--fail-on %j exits with %d', (limits, status, message) => {
  const result = run(['evaluate', 'p.csv', ...limits.flatMap((limit) => ['--fail-on', limit])]);
  expect([result.status, result.stderr]).toEqual([status, expect.stringContaining(message)]);
});

test.each([
  ['evaluate broken.csv', /broken\.csv.*line 3.*p1/],
  ['evaluate missing.csv', /no file missing\.csv/],
  ['evaluate ood.csv', /no labels.*--labels/],
  ['evaluate logits.json --labels labels.json', /--logits/],
  ['evaluate p.csv --ood swapped.csv', /--columns/],
  ['evaluate p.csv --report ./p.csv', /also an input/],
  ['evaluate p.csv --report nowhere/out.html', /Cannot write.*no folder nowhere/],
  ['evaluate p.csv --report .', /it is a folder/],
  ['evaluate p.csv --ood others.csv', /from one model/],
  ['evaluate p.csv --samples 5', /no effect without --model/],
  ['evaluate p.csv --max-error 5%', /no effect without --report/],
  ['evaluate p.csv --bins 0', /at least 1/],
  ['evaluate p.csv --jsno', /--json/],
  ['evalute p.csv', /evaluate/],
])('%s is bad input', (line, message) => {
  const { status, stdout, stderr } = run(line);
  expect([status, stdout]).toEqual([2, '']);
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/\n\s+at /);
});

test.each(['--help', 'evaluate --help', 'calibrate --help'])('%s has an example', (line) => {
  expect(run(line)).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/Examples?:\n +tfjs-uncertainty /),
  });
});

describe('with --model', () => {
  onBackend();

  test('it prints what evaluate returns for that model, and writes a report', async () => {
    const [network, x, y] = [classifier(), normals([30, 4]), range(30).map((i) => i % 3)];
    await saveModel(network, path('model'));
    writeFileSync(path('x.json'), JSON.stringify(x));
    writeFileSync(path('y.json'), JSON.stringify(y));
    const result = run(
      'evaluate x.json --labels y.json --ood x.json --model model/model.json --samples 5 --seed 3 --json --report model.html',
    );
    expect(result.json()).toEqual(
      await evaluate(wrap(network), { x, y, ood: x }, { samples: 5, seed: 3, findings: true }),
    );
    writeFileSync(
      path('xy.csv'),
      csv(
        'id,a,b,c,d,label',
        x.map((row, i) => [i, ...row, names[y[i]]]),
      ),
    );
    expect(
      run(`evaluate xy.csv --class-names ${names} --model model --samples 5 --seed 3 --json`).json()
        .metrics,
    ).toEqual(result.json().metrics);
    expect(readFileSync(path('model.html'), 'utf8')).toMatch('<svg');
    expect(readFileSync(path('model.html'), 'utf8')).not.toMatch('are of others');
    expect(run('evaluate logits.json --labels labels.json --model model')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('[N, 4]'),
    });
  });

  test("the report on SNGP judges and draws the model's own score", async () => {
    const network = toSNGP(stack([2], dense(16), dense(2, 'softmax')), {
      numInducing: 128,
      seed: 1,
    });
    const x = normals([60, 2]);
    const y = x.map(([first]) => Number(first > 0));
    await fit(network, { x, y }, { epochs: 1, seed: 1 });
    await saveModel(network, path('sngp'));
    writeFileSync(path('near.json'), JSON.stringify({ x, y }));
    writeFileSync(path('far.json'), JSON.stringify(x.map(([a, b]) => [a + 20, b])));
    const result = run('evaluate near.json --ood far.json --model sngp --json --report s.html');
    const { finding, figures } = await readReport(readFileSync(path('s.html'), 'utf8'));
    const { auroc } = result.json().quantifiers.gp_variance.ood;
    expect(finding(/unfamiliar/)).toMatch(
      `Yes: AUROC ${auroc.toFixed(3)} The score is gp_variance`,
    );
    expect(figures).toContain('gp_variance, in and out of distribution');
  });

  test('a report on several positions is not taken for one on samples', async () => {
    await saveModel(stack([2, 3], dense(2, 'softmax')), path('tagger'));
    const y = range(8).map((i) => [i % 2, 1 - (i % 2)]);
    writeFileSync(path('steps.json'), JSON.stringify({ x: normals([8, 2, 3]), y }));
    const result = run('evaluate steps.json --model tagger --report t.html --json');
    expect(result.json()).toMatchObject({ examples: 8, positions: 16, samples: 0 });
  });

  test.each([
    ['a plain regressor', undefined, false],
    ['a Gaussian process', {}, true],
    ['a process for counts', { likelihood: 'poisson' }, true],
  ])('the report on %s agrees with its metrics, and takes --ood', async (_, options, hasScore) => {
    const plain = stack([1], dense(4, 'tanh'), dense(1));
    const network = options ? toSNGP(plain, { numInducing: 32, seed: 1, ...options }) : plain;
    const [x, y] = [mean.map((value) => [value]), range(30).map((i) => i % 4)];
    await fit(network, { x, y }, { epochs: 1, seed: 1 });
    await saveModel(network, path('regressor'));
    writeFileSync(path('x.json'), JSON.stringify(x));
    writeFileSync(path('y.json'), JSON.stringify(y));
    const result = run(
      'evaluate x.json --labels y.json --ood x.json --model regressor --regression --json --report r.html',
    );
    expect(result).toMatchObject({ status: 0 });
    const { detail, figures } = await readReport(readFileSync(path('r.html'), 'utf8'));
    expect(detail).toMatch(`(RMSE) is ${result.json().metrics.rmse.toPrecision(3)}`);
    expect(figures.includes('Flagging unfamiliar inputs')).toBe(hasScore);
  });
});
