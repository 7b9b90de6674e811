// A Laplace posterior for two outputs of scale 1 and 10, at one position or at several that share
// their noise. It is set up as the docs and its warnings say, on lines fitted by least squares.
import * as tf from '@tensorflow/tfjs';
import * as u from 'tfjs-uncertainty';
import { holding } from '../simulate.mjs';

const SCALES = [1, 10];
const mean = (values) => values.reduce((a, b) => a + b, 0) / values.length;
const truth = (x, scale) => scale * (1 + x / 3);

function leastSquares(x, y) {
  const [centre, level] = [mean(x), mean(y)];
  const slope = mean(x.map((v, i) => (v - centre) * y[i])) / mean(x.map((v) => (v - centre) ** 2));
  return { slope, offset: level - slope * centre };
}

const promise = (which) => ({
  says: `With a noise for each output, a Laplace regression's mean ± 1.96 deviations holds the ${which} output's true function`,
  conditions: 'As for one output. The positions of an input may share their noise',
  atLeast: 0.95,
  floor: 0.9,
});

export default {
  promises: { small: promise('smaller'), large: promise('larger') },
  runs: 400,
  cells: [30, 300].flatMap((rows) => [1, 8].map((positions) => ({ rows, positions }))),
  slice: [{ rows: 30, positions: 8, runs: 200 }],
  async prepare({ rows, positions }) {
    await u.useBackend('wasm');
    const inputsOf = (x) => ({
      data: Float32Array.from(x),
      shape: [x.length / positions, ...(positions > 1 ? [positions] : []), 1],
    });
    return async (random) => {
      const forEachInput = () =>
        Array.from({ length: rows }, () => Array(positions).fill(random.normal())).flat();
      const draw = () => {
        const x = forEachInput().map((value) => value + 0.1 * random.normal());
        const y = SCALES.map((scale) =>
          forEachInput().map((noise, i) => truth(x[i], scale) + 0.1 * scale * noise),
        );
        return { x, y };
      };
      const [train, held] = [draw(), draw()];
      const lines = train.y.map((y) => leastSquares(train.x, y));
      const network = (x) => [
        x,
        tf.concat(
          lines.map(({ slope, offset }) => x.mul(slope).add(offset)),
          -1,
        ),
      ];
      const noiseStddev = lines.map(({ slope, offset }, j) =>
        Math.sqrt(mean(held.x.map((x, i) => (offset + slope * x - held.y[j][i]) ** 2))),
      );
      const options = { outputs: 'regression', noiseStddev, batchSize: rows };
      let laplace = await u.LastLayerLaplace.fit(network, inputsOf(train.x), options);
      const advised = /withPrior\((.*)\)/.exec(laplace.warnings);
      if (advised) laplace = laplace.withPrior(Number(advised[1]));

      const probe = 2 * random.normal();
      const { predictions, scores } = await u
        .wrap(network, { laplace })
        .predictQuantified(inputsOf(Array(positions).fill(probe)), { quantifier: 'gp_variance' });
      const [small, large] = SCALES.map((scale, j) => {
        const [estimate, reach] = [predictions[j], 1.96 * Math.sqrt(scores[j])];
        const interval = { lower: estimate - reach, upper: estimate + reach };
        return holding(interval, truth(probe, scale), estimate);
      });
      return { small, large };
    };
  },
};
