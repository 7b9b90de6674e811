// Detectors and a calibrator, on enough rows for the SIMD routines to be compiled.
import { TemperatureScaling } from 'tfjs-uncertainty/calibration';
import { knnDistance, relativeMahalanobis } from 'tfjs-uncertainty/ood';

const WIDTH = 101;
const labels = Array.from({ length: 600 }, (_, i) => i % 7);

function rows(count, seed) {
  let state = seed;
  const uniform = () => (state = (state * 48271) % 2147483647) / 2147483647;
  return labels
    .slice(0, count)
    .map((label) => Array.from({ length: WIDTH }, (_, j) => 9 * uniform() + 2 * (j === label)));
}

export function fitAndScore() {
  let compiled = 0;
  const { Instance } = WebAssembly;
  WebAssembly.Instance = function (...args) {
    compiled++;
    return new Instance(...args);
  };
  const [train, queries] = [rows(600, 1), rows(90, 2)];
  const results = [
    knnDistance(train, queries, { k: 5 }),
    relativeMahalanobis(train, labels, queries),
    TemperatureScaling.fit(train, labels, { outputs: 'logits' }).temperature,
  ];
  WebAssembly.Instance = Instance;
  return { compiled, results };
}
