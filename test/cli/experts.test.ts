import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { csv, workspace } from '../support/cli.js';
import { expectClose, mean, range, sum } from '../support/expect.js';
import { DATA, describeWithData } from '../support/shared-data.js';
import { expectCase, vectors } from '../support/vectors.js';

const TEAM = `data_cfg_path: data.yaml
dataset_path: data.csv
destination_path: team
fitting_set: [0, 2]
baseline_group: staff
experts:
  groups:
    staff: { n: 2, group_seed: 0, w_mean: 0, w_stdev: 1, alpha_mean: 4, alpha_stdev: 0, max_FPR: 0.5, cost: { target_mean: 0.1, target_stdev: 0.01, top_clip: null } }
    new: { n: 1, group_seed: 1, protected_mean: 2, protected_stdev: 0 }
`;
const TESTBED = `dataset_path: data.csv
data_cfg_path: data.yaml
expert_folder_path: team
destination_path_train: train
destination_path_test: test
random_seed: 1
random_seed: 2
training_set: [0, 2]
test_set: [2, 3]
timestamp_constraint: True
environments_train:
  batch: { a: { size: 30, seed: 1 } }
  capacity: { most: { deferral_rate: 0.9, distribution: homogeneous } }
environments_test:
  batch: { b: { size: 40, seed: 1 } }
  capacity: { half: { deferral_rate: 0.5, distribution: variable, distribution_stdev: 0.2, distribution_seed: 1, variable_capacity_per_batch: True } }
`;
const ROWS = range(300).map((i) => [
  1000 + i,
  i % 3,
  (i * 7.5) % 41,
  [' red', ' blue'][(i >> 1) % 2],
  Number(i % 5 < 2),
]);
const files = () => ({
  'data.csv': csv('case_id,month,amount,colour,fraud', ROWS),
  'data.yaml': `lambda: 0.5
categorical_dict: { colour: [' red', ' blue'] }
data_cols: { label: fraud, timestamp: month, categorical: [colour], protected: { feature: colour, type: categorical, protected_class: ' red' } }`,
  'team.yaml': TEAM,
  'testbed.yaml': TESTBED,
});

async function parquet(path) {
  const { parquetReadObjects } = await import('hyparquet');
  const rows = await parquetReadObjects({ file: new Uint8Array(readFileSync(path)).buffer });
  return JSON.parse(
    JSON.stringify(rows, (_, value) => (typeof value === 'bigint' ? Number(value) : value)),
  );
}

test('a team and its scenarios are made, analysed and routed to', async () => {
  const { run, path } = workspace(files());
  const lines = (name) => readFileSync(path(name), 'utf8').trim().split('\n');
  const { experts } = run('experts generate team.yaml --json').json();
  const decisions = await parquet(path('team/expert_predictions.parquet'));
  const fitted = (label) =>
    decisions.filter((_, i) => ROWS[i][1] < 2 && ROWS[i][4] === label).map((row) => row['new#0']);
  expect(Object.keys(experts[2])).toEqual(['id', 'fpr', 'fnr', 'targetFpr', 'targetFnr']);
  expectClose([experts[2].fpr, experts[2].fnr], [mean(fitted(0)), 1 - mean(fitted(1))]);
  expect(lines('team/expert_ids.yaml')).toEqual([
    'human_ids:',
    '  - staff#0',
    '  - staff#1',
    '  - new#0',
  ]);
  expect((await parquet(path('team/expert_parameters.parquet')))[2]).toMatchObject({
    __index_level_0__: 'new#0',
    colour: 2,
    alpha: 4,
  });
  const [positive] = await parquet(path('team/prob_of_error.parquet'));
  expect([positive.case_id, positive['p_fp_new#0'], positive['p_fn_new#0'] > 0]).toEqual([
    1000,
    0,
    true,
  ]);

  expect(run('experts scenarios testbed.yaml --json').json().scenarios).toMatchObject([
    { rows: 200, batches: 8, deferred: 180 },
    { rows: 100, batches: 3, deferred: 50 },
  ]);
  for (const { case_id: id, colour, assignment, decision } of await parquet(
    path('train/a#most/train.parquet'),
  ))
    expect([colour, decision]).toEqual([
      ROWS[id - 1000][3],
      decisions[id - 1000][assignment] ?? null,
    ]);
  const [header, ...batches] = lines('test/b#half/capacity.csv');
  expect([header, lines('train/a#most/capacity.csv')[0]]).toEqual([
    'batch_id,batch_size,staff#0,staff#1,new#0',
    ',staff#0,staff#1,new#0',
  ]);
  expect(batches.map((line) => sum(line.split(',').slice(2).map(Number)))).toEqual([20, 20, 10]);

  const analysis = run('experts analyze team.yaml --json').json();
  expect(run('experts analyze testbed.yaml --json').json()).toEqual(analysis);
  expect(analysis.experts[2].fairness.colour.fprRatio).toBeLessThan(0.5);
  expect(run('experts analyze team.yaml').stdout).toMatch(
    /Own kappa +colour\nstaff#0( +\d\.\d{4}){5}/,
  );

  writeFileSync(
    path('scores.csv'),
    csv(
      'case_id,label,p',
      ROWS.filter(([, month]) => month === 2).map(([id, , , , label]) => [id, label, 0.4]),
    ),
  );
  const routed = run(
    'defer scores.csv --capacity test/b#half/capacity.csv --batches test/b#half/batches.csv --human team/expert_predictions.parquet --json',
  ).json();
  expect([
    routed.deferred,
    routed.human.decisions,
    routed.team.accuracy > routed.model.accuracy,
  ]).toEqual([50, 300, true]);

  for (const command of ['generate team.yaml', 'scenarios testbed.yaml']) {
    expect(run(`experts ${command}`)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('--force'),
    });
    expect(run(`experts ${command} --force`).status).toBe(0);
  }
  expect(await parquet(path('team/expert_predictions.parquet'))).toEqual(decisions);
});

test.each([
  [
    'team.yaml',
    'max_FPR',
    'max_fpr',
    "team.yaml: experts.groups.staff has no key 'max_fpr'. Did you mean 'max_FPR'",
  ],
  ['team.yaml', 'n: 1', 'n: one', 'team.yaml: experts.groups.new: n is "one"'],
  ['team.yaml', 'alpha_mean: 4, ', '', 'team.yaml: experts.groups.staff.alpha_mean is missing'],
  [
    'data.yaml',
    "class: ' red'",
    'class: rot',
    'data.yaml: data_cols.protected.protected_class is "rot"',
  ],
  [
    'data.yaml',
    ", ' blue'",
    '',
    'data.csv, line 4, column colour: " blue" is not in categorical_dict',
  ],
  ['data.csv', '1001,1,7.5', '1001,1,', 'data.csv, line 3, column amount: the value is missing'],
])('in %s, %s as %j is named before anything is written', (name, from, to, message) => {
  const { run, path } = workspace({ ...files(), [name]: files()[name].replace(from, to) });
  const { status, stderr } = run('experts generate team.yaml');
  expect([status, stderr, existsSync(path('team'))]).toEqual([
    2,
    expect.stringContaining(message),
    false,
  ]);
});

test('a fault in the last scenario stops the first from being written', () => {
  const { run, path } = workspace({
    ...files(),
    'testbed.yaml': TESTBED.replace('distribution_seed: 1, ', ''),
  });
  run('experts generate team.yaml');
  expect(run('experts scenarios testbed.yaml').stderr).toContain(
    'environments_test.capacity.half: distribution_seed is missing',
  );
  expect(existsSync(path('train'))).toBe(false);
});

describeWithData('openl2d-adult', "OpenL2D's own files", () => {
  const { run } = workspace();
  const config = (folder) => join(DATA, 'openl2d-adult', folder, 'cfg.yaml');

  test('give 25 experts within 0.02 of their targets, and scenarios', () => {
    const { experts } = run([
      'experts',
      'generate',
      config('synthetic_experts'),
      '--out',
      'team',
      '--json',
    ]).json();
    expect(experts).toHaveLength(25);
    for (const { fpr, fnr, targetFpr, targetFnr } of experts)
      expectClose([fpr, fnr], [targetFpr, targetFnr], 0.02);
    const { scenarios } = run([
      'experts',
      'scenarios',
      config('testbed'),
      '--out',
      'out',
      '--team',
      'team',
      '--json',
    ]).json();
    expect(scenarios).toMatchObject([
      { rows: 8000, batches: 16, deferred: 8000 },
      { rows: 2000, batches: 4, deferred: 1600 },
    ]);
  });

  test.each(vectors('deferral', 'interRaterAgreement'))('$name', (one) => {
    expectCase(
      one,
      () => run(['experts', 'analyze', config('synthetic_experts'), '--json']).json().interRater,
    );
  });
});
