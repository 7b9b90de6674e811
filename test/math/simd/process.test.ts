// The built package, in processes that have WebAssembly and that do not.
import { runModule } from '../../support/process.js';

const fitAndScore = (count: number, setUp = '') =>
  runModule(`
    import { createHash } from 'node:crypto';
    import { TemperatureScaling } from 'tfjs-uncertainty/calibration';
    import { FdbdDetector, KnnDetector, MahalanobisDetector } from 'tfjs-uncertainty/ood';
    import { ScoreMixture } from './dist/cjs/ood/mixture/index.js';
    import { randomFor } from './audit/random.mjs';

    let compiled = 0;
    WebAssembly.Instance = new Proxy(WebAssembly.Instance, {
      construct: (Instance, args) => (compiled++, new Instance(...args)),
    });
    ${setUp}

    const [rows, width] = [${count}, 67];
    const y = new Int32Array(rows).map((_, i) => i % 5);
    const { normal } = randomFor('rows');
    const data = new Float32Array(rows * width).map((_, at) => normal() + (at % width === y[Math.floor(at / width)]));
    const x = { data, shape: [rows, width] };
    const evidence = { rows, features: x, labels: y, scores: {} };
    const { mixture } = await ScoreMixture.fit(evidence, { seed: 1 });
    const results = [
      KnnDetector.fit(x, { k: 3 }).score(x),
      MahalanobisDetector.fit(x, y, { relative: true }).score(x),
      rows > width + 1 && FdbdDetector.fit(x, { logits: x }).score(x),
      TemperatureScaling.fit(x, y, { outputs: 'logits' }),
      mixture.pack(),
      mixture.score(evidence),
    ];
    console.log(JSON.stringify({ compiled, hash: createHash('sha1').update(JSON.stringify(results)).digest('hex') }));`);

let usual;
beforeAll(() => (usual = fitAndScore(400)));

test('the two modules are compiled once, and not for a little work', () => {
  expect([usual.compiled, fitAndScore(10).compiled]).toEqual([2, 0]);
});

test.each([
  ['is absent', 'delete globalThis.WebAssembly;'],
  [
    'cannot get memory',
    "WebAssembly.Memory = function () { throw new RangeError('Out of memory'); };",
  ],
])('every result has the same bits where WebAssembly %s', (_, setUp) => {
  expect(fitAndScore(400, setUp)).toEqual({ compiled: 0, hash: usual.hash });
});
