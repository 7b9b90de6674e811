// Our side. peer.py answers the same requests.
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { TemperatureScaling } from 'tfjs-uncertainty/calibration';
import { ConformalClassifier } from 'tfjs-uncertainty/conformal';
import { KnnDetector, MahalanobisDetector } from 'tfjs-uncertainty/ood';
import { readArrays } from '../files.mjs';
import { cpuTime, serve } from '../serve.mjs';

const path = (file) => fileURLToPath(new URL(file, import.meta.url));

let given;
let commandsCpuTime = 0;

/** Runs the command in a new process, which tells its CPU time as it exits. */
function command(...args) {
  const { status, stdout, stderr, output } = spawnSync(
    process.execPath,
    [
      '--import',
      import.meta.resolve('./tell-cpu-time.mjs'),
      path('../../../dist/cjs/cli/main.js'),
      ...args,
    ],
    { encoding: 'utf8', stdio: ['ignore', 'pipe', 'pipe', 'pipe'] },
  );
  if (status !== 0) throw new Error(stderr);
  commandsCpuTime += JSON.parse(output[3]);
  return stdout;
}

const handlers = {
  versions: () => ({}),
  load({ arrays = {}, csv }) {
    given = { ...readArrays(arrays), csv };
  },
  knn: ({ k }) => KnnDetector.fit(given.x, { k }).score(given.queries),
  mahalanobis: () => MahalanobisDetector.fit(given.x, given.y).score(given.queries),
  temperature: () => [
    TemperatureScaling.fit(given.logits, given.y, { outputs: 'logits' }).temperature,
  ],
  aps({ alpha }) {
    const fitted = ConformalClassifier.fit(given.probs, given.y, { alpha, method: 'aps', seed: 1 });
    return fitted.predictSets(given.newProbs);
  },
  apsWithDraws({ alpha }) {
    const { probs, y, u, newProbs, newU } = given;
    const fitted = ConformalClassifier.fit(probs, y, { alpha, method: 'aps', u });
    return { threshold: fitted.threshold, sets: fitted.predictSets(newProbs, { u: newU }) };
  },
  evaluate: ({ json }) =>
    json
      ? JSON.parse(command('evaluate', given.csv, '--json')).metrics
      : command('evaluate', given.csv),
};

await serve(handlers, () => cpuTime() + commandsCpuTime);
