import { evaluate, fit, wrap } from '../../src/index.js';
import { expectRejection, flat } from '../support/expect.js';
import { classifier, normals, onBackend, weightsOf, withoutLeaks } from '../support/tfjs.js';

onBackend();
const x = normals([50, 4]);
const y = x.map((_, i) => i % 3);

function lazy(rows = x) {
  const asked: number[] = [];
  const read = (indices) => {
    asked.push(indices.length);
    return Float32Array.from(Array.from(indices, (i) => rows[i]).flat());
  };
  return { asked, shape: [rows.length, 4], rows: read };
}

test('fit, wrap and evaluate give for a lazy array what they give for its rows, a batch at a time', async () => {
  const [held, late, source] = [classifier(), classifier(), lazy()];
  const options = { epochs: 2, batchSize: 8, seed: 1 };
  await fit(held, { x, y }, options);
  await fit(late, { x: source, y }, options);
  expect(weightsOf(late)).toEqual(weightsOf(held));

  const model = wrap(late, { seed: 1 });
  expect(flat(await model.predict(source, { batchSize: 8 }))).toEqual(
    flat(await model.predict(x, { batchSize: 8 })),
  );
  expect(Math.max(...source.asked)).toBe(8);
  expect(await evaluate(model, { x: source, y, ood: source })).toEqual(
    await evaluate(model, { x, y, ood: x }),
  );
});

test('a lazy array of the wrong shape, with short rows or with NaN is refused', async () => {
  const model = wrap(classifier());
  await withoutLeaks(async () => {
    await expectRejection(model.predict({ ...lazy(), shape: [50, 5] }), 'SHAPE_MISMATCH', '[N, 4]');
    await expectRejection(
      model.predict({ shape: [50, 4], rows: () => new Float32Array(3) }),
      'SHAPE_MISMATCH',
      'gave 3 values',
    );
    await expectRejection(
      model.predict(lazy(x.with(41, [0, 0, NaN, 0])), { batchSize: 8 }),
      'NON_FINITE_VALUE',
      'x[41][2]',
    );
  });
});
