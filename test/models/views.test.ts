import * as tf from '@tensorflow/tfjs';
import {
  evaluate,
  evidentialDense,
  fit,
  multiViewModel,
  predictViews,
  selectViews,
  wrap,
} from '../../src/index.js';
import { expectClose, expectError, expectRejection, flat, mean, range } from '../support/expect.js';
import { throughFiles } from '../support/matrices.js';
import {
  BACKENDS,
  chain,
  classifier,
  dense,
  normals,
  onBackend,
  stack,
  weightsOf,
  withoutLeaks,
} from '../support/tfjs.js';

const y = range(60).map((i) => i % 3);
const viewOf = (labels, seed) =>
  normals([60, 3], seed).map((row, i) =>
    row.map((noise, k) => 0.3 * noise + 2 * Number(k === labels[i])),
  );
const x = { front: viewOf(y, 1), side_view: viewOf(y, 2), topView: viewOf(y, 3) };
// One encoder for all three, so every weight's name would clash.
const build = (options = {}, encoder = stack([3], dense(8, 'relu'))) =>
  multiViewModel(
    { front: encoder, side_view: encoder, topView: encoder },
    { units: 3, seed: 1, ...options },
  );
const training = { epochs: 10, batchSize: 20, learningRate: 0.05, seed: 1 };

describe.each(BACKENDS)('on %s', (backend) => {
  onBackend(backend);

  test('it trains and loads, every view learns, and views that disagree raise the conflict', async () => {
    const encoder = stack([3], dense(8, 'relu'));
    const [before, model] = [weightsOf(encoder), build({ rule: 'sequential' }, encoder)];
    const { history } = await withoutLeaks(() =>
      fit(model, { x, y }, { ...training, validation: { x, y } }),
    );
    expect(history.at(-1).validationAccuracy).toBe(1);
    expect(weightsOf(encoder)).toEqual(before);

    const loaded = await throughFiles(model);
    const clean = await withoutLeaks(() => predictViews(loaded, x));
    expect(clean).toEqual(await predictViews(model, x));
    expect(
      Object.entries(clean.views).map(([name, { predictions }]) => [name, [...predictions]]),
    ).toEqual(Object.keys(x).map((name) => [name, y]));
    const opposed = await predictViews(loaded, {
      ...x,
      front: viewOf(
        y.map((label) => (label + 1) % 3),
        1,
      ),
    });
    expect(mean(flat(opposed.conflict))).toBeGreaterThan(5 * mean(flat(clean.conflict)));
    expect(opposed.views.topView).toEqual(clean.views.topView);
  });
});

describe('on wasm alone', () => {
  onBackend();

  describe.each(['mean', 'sequential', 'dempster'])('by the %s rule', (rule) => {
    const figures = ({ probabilities, vacuity, conflict }) => [probabilities, vacuity, conflict];
    async function wrapped(model, inputs) {
      const [vacuity, conflict] = await wrap(model).predictQuantified(inputs, {
        quantifier: ['vacuity', 'conflict'],
      });
      return [await wrap(model).predict(inputs), vacuity.scores, conflict.scores];
    }

    test('a view that is left out, missing from each row, or not selected gives one answer', async () => {
      const model = build({ rule });
      expectClose(figures(await predictViews(model, x)), await wrapped(model, x));
      const { side_view, topView } = x;
      const without = figures(await predictViews(model, { topView, side_view }));
      expectClose(
        figures(await predictViews(model, x, { missing: { front: y.map(() => true) } })),
        without,
      );
      expectClose(
        await wrapped(selectViews(model, ['topView', 'side_view']), { topView, side_view }),
        without,
      );
    });

    test('each row may lack other views, or all', async () => {
      const model = build({ rule });
      const rows = Object.fromEntries(
        Object.entries(x).map(([name, all]) => [name, all.slice(0, 3)]),
      );
      const found = await predictViews(model, rows, {
        missing: { front: [0, 1, 1], side_view: [0, 0, 1], topView: [0, 1, 1] },
      });
      expectClose(found.vacuity, [
        (await predictViews(model, rows)).vacuity[0],
        found.views.side_view.vacuity[1],
        1,
      ]);
      expect([...found.conflict].map(Math.sign)).toEqual([1, 0, 0]);
    });
  });

  test('one view alone trains and evaluates, and an encoder may bring its own head', async () => {
    const model = multiViewModel(
      { front: stack([3], evidentialDense({ units: 3 })) },
      { units: 3 },
    );
    expect(model.weights).toHaveLength(2);
    await fit(model, { x: { front: x.front }, y }, training);
    expect((await evaluate(model, { x: x.front, y }, { resamples: 0 })).metrics.accuracy).toBe(1);
  });

  test('disposing frees all of a model, and of a selection', () => {
    const encoder = stack([3], dense(8, 'relu'));
    return withoutLeaks(() => {
      const model = build({}, encoder);
      selectViews(model, ['front']).dispose();
      model.dispose();
    });
  });

  test('bad use is refused, and leaks nothing', async () => {
    const [model, good, tall] = [build(), stack([3], dense(2)), chain([3, 3], tf.layers.reLU())];
    await withoutLeaks(() =>
      expectError(
        () => multiViewModel({ good, tall }, { units: 2 }),
        'INVALID_MODEL',
        'tall has 1 inputs and gives [?, 3, 3]',
      ),
    );
    expectError(
      () => multiViewModel({ 'my view': good }, { units: 2 }),
      'INVALID_INPUT',
      'a letter',
    );
    expectError(
      () => multiViewModel([good] as never, { units: 2 }),
      'INVALID_INPUT',
      "each view's name",
    );
    await expectRejection(
      predictViews(model, { frnt: x.front }),
      'INVALID_INPUT',
      "Did you mean 'front'?",
    );
    await expectRejection(predictViews(model, {}), 'INVALID_INPUT', 'at least one view');
    await expectRejection(
      predictViews(model, { ...x, topView: x.topView.slice(1) }),
      'SHAPE_MISMATCH',
      'x.topView has 59',
    );
    await expectRejection(predictViews(classifier(), x), 'INVALID_MODEL', 'multiViewModel');
  });
});
