// Files of the several tasks as pandas, NumPy and PyTorch leave them.
import { csv } from '../support/cli.js';
import { commands } from '../support/commands.js';
import { range } from '../support/expect.js';
import { npyOf } from '../support/npy.js';
import { CORRECT, N, three, top, TOP } from './task-files.js';

const isPadding = (i) => i % 4 === 0;
const answers = (rows, mark?) =>
  csv(
    'label,prediction,confidence,correct',
    rows.map((i) => {
      const marked = mark !== undefined && isPadding(i);
      const [label, right] = marked ? [mark, mark] : [top.y[i], top.correct[i]];
      return [label, top.predictions[i], top.confidence[i], right];
    }),
  );
const json = JSON.stringify;
const { run, ok, text } = commands({
  'padded.csv': answers(range(N), -100),
  'kept.csv': answers(range(N).filter((i) => !isPadding(i))),
  'indices.csv': 'label,prediction,confidence\n0,0,.9\n-100,-100,.5\n1,1,.8\n2,1,.6\n-100,0,.7',
  'from-one.csv': 'label,prediction,confidence\n0,1,.9\n1,2,.8\n2,3,.6',
  'tokens.json': json({ label: [[0, -100]], prediction: [[0, 1]], confidence: [[0.9, 0.6]] }),
  'lists.csv': `label,prediction,confidence\n0,"[0, 2]","[0.7, 0.2]"\n1,[2 1],[5.e-01 4.e-01]\n1,"[np.int64(1), np.int64(0)]","[np.float32(0.9), np.float32(0.1)]"`,
  'probs.csv': 'label,probs\n0,"[0.5, 0.5]"\n1,[0.75 0.25]',
  'strings.csv': `labels,prob_a,prob_b\n"[np.str_('a'), np.str_('b')]",.9,.8\n[],.1,.7`,
  'unknown.csv': 'prob_a,prob_b,a,b\n.9,.8,1.0,1.0\n.1,.7,0.0,',
  'units.csv': 'mean_a,mean_b,target_a,target_b\nm,kg,m,kg\n1,2,3,4',
  'first.npy': npyOf(new Float32Array(12).fill(0.5), [1, 2, 2, 3]),
  'masks.npy': npyOf(Uint8Array.of(0, 255, 255, 0, 0, 0), [1, 2, 3]),
  'mask.npy': npyOf(Float32Array.of(0.1, 0.9, 0.2, 0.1, 0.1, 0.1), [1, 2, 3]),
  'bare.json': json(three.probs),
  'names.csv': ['label', ...top.y].join('\n'),
});
const metricsOf = async (line) => (await ok(`evaluate ${line} --json`)).json().metrics;

describe('top labels', () => {
  test.each([TOP, CORRECT, `${TOP} --class-names owl,dog,cat`])(
    'ignored rows are as good as absent, with %s',
    async (flags) => {
      const [padded, kept] = [`padded.csv ${flags} --ignore-label -100`, `kept.csv ${flags}`];
      expect(await metricsOf(padded)).toEqual(await metricsOf(kept));
      for (const method of ['threshold --max-error 40%', 'platt']) {
        const fit = async (line) =>
          (await ok(`calibrate ${line} --method ${method} --json --out fit.json`)).json();
        const { figures, ...expected } = await fit(kept);
        const found = await fit(padded);
        expect(found).toMatchObject(expected);
        for (const name in figures) expect(found.figures[name]).toBeCloseTo(figures[name], 9);
      }
      await ok(`calibrate ${kept} --apply fit.json --out expected.csv`);
      for (const out of ['out.csv', 'out.json']) {
        await ok(`calibrate ${padded} --apply fit.json --out ${out}`);
        expect(await metricsOf(`${out} ${flags} --ignore-label -100`)).toEqual(
          await metricsOf(`expected.csv ${flags}`),
        );
      }
      expect(text('out.csv').split('\n')[1]).toMatch(/^-100,/);
    },
  );

  test('a mark may be predicted too', async () => {
    expect((await metricsOf(`indices.csv ${TOP} --ignore-label -100`)).accuracy).toBe(2 / 3);
  });

  test.each([
    ['padded.csv', /-100 is never predicted.* --ignore-label -100/],
    ['from-one.csv', /run from 1 to 3, but the labels from 0 to 2/],
  ])('the odd numbers of %s get a note', async (file, note) => {
    expect((await ok(`evaluate ${file} ${TOP}`)).stderr).toMatch(note);
  });
});

test('a cell of a CSV may be an array', async () => {
  expect(await metricsOf(`lists.csv ${TOP}`)).toMatchObject({ accuracy: 2 / 3, topKAccuracy: 1 });
  expect((await metricsOf('probs.csv')).nll).toBeCloseTo(Math.log(8) / 2, 12);
  expect((await metricsOf('strings.csv --multi-label')).accuracy).toBe(3 / 4);
});

test.each([
  [`padded.csv ${CORRECT}`, /line 2.* --ignore-label -100/],
  [`padded.csv ${CORRECT} --ignore-label -1`, /Only -1 is ignored/],
  [`tokens.json ${TOP}`, /one true class for each row/],
  ['unknown.csv --multi-label', /line 3, column b: .* write -1 there, with --ignore-label -1/],
  ['units.csv', /line 2: .*"kg".* units/],
  ['first.npy --labels masks.npy --ignore-label 255', /np\.moveaxis/],
  ['mask.npy --labels masks.npy --position-axes 2', /foreground.* 0,255 with --class-names/],
])('evaluate %s is refused with its cause', async (line, cause) => {
  expect(await run(`evaluate ${line}`)).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(cause),
  });
});

test('a mask of 0 and 255 is read as advised', async () => {
  const line = 'mask.npy --labels masks.npy --position-axes 2 --class-names 0,255';
  expect((await metricsOf(line)).accuracy).toBeCloseTo(5 / 6, 12);
});

test('--apply reads labels by the names of the fit', async () => {
  const line = 'calibrate bare.json --labels names.csv --json';
  const fit = await ok(`${line} --class-names cat,dog,owl --out named.json`);
  expect((await ok(`${line} --apply named.json`)).json().figures).toEqual(fit.json().figures);
});
