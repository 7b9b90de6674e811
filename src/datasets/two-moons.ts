import {
  checkOptions,
  copyRows,
  is,
  normalAt,
  numberRule,
  seedKey,
  subKey,
  uniformAt,
  type Rules,
} from '../core/index.js';
import { assemble } from './assemble.js';
import type { Dataset } from './dataset.js';
import { inSequence, mapParts, type SplitOptions } from './splitting.js';

export interface TwoMoonsOptions extends Omit<SplitOptions, 'oodClasses'> {
  /** The points on the moons, before they are split. Default 1,000. */
  examples?: number;
  /** The deviation of the Gaussian noise on each coordinate. Default 0.1. */
  noise?: number;
}

export const MOONS_RULES: Rules<Omit<TwoMoonsOptions, keyof SplitOptions>> = {
  examples: numberRule('an integer of at least 10', (n) => Number.isInteger(n) && n >= 10),
  noise: is.nonNegative,
};

const RING = { points: 200, radius: 4, centre: [0.5, 0.25] };

/**
 * Two interleaved half circles of radius 1, with a ring of radius 4 round them as the OOD set.
 * The points keep their coordinates, so that they can be plotted.
 *
 * @example
 * const data = twoMoons({ seed: 1 });
 * await fit(network, data.train);
 */
export function twoMoons(options: TwoMoonsOptions = {}): Dataset {
  checkOptions('twoMoons', options, {
    ...MOONS_RULES,
    seed: is.seed,
    validation: is.rate,
    test: is.fraction,
  });
  const { examples = 1000, noise = 0.1, seed = 0 } = options;
  const [angles, jitter] = [1, 2].map((label) => subKey(seedKey(seed), label));
  const total = examples + RING.points;
  const data = new Float32Array(2 * total);
  const labels = new Int32Array(total).map((_, i) => i % 2);

  for (let i = 0; i < examples; i++) {
    const angle = Math.PI * uniformAt(...angles, i);
    const [c, s] = [Math.cos(angle), Math.sin(angle)];
    data[2 * i] = (labels[i] ? 1 - c : c) + noise * normalAt(...jitter, 2 * i);
    data[2 * i + 1] = (labels[i] ? 0.5 - s : s) + noise * normalAt(...jitter, 2 * i + 1);
  }
  for (let i = 0; i < RING.points; i++) {
    const angle = (2 * Math.PI * i) / RING.points;
    data[2 * (examples + i)] = RING.centre[0] + RING.radius * Math.cos(angle);
    data[2 * (examples + i) + 1] = RING.centre[1] + RING.radius * Math.sin(angle);
  }
  return assemble(
    {
      name: 'two-moons',
      rows: inSequence({ train: examples, ood: RING.points }),
      truth: { labels, names: ['upper', 'lower'] },
      oodName: 'a ring far round the moons',
      prepare: (rows) => ({
        inputs: [{ name: 'numeric', shape: [2] }],
        x: mapParts(rows, (some) => copyRows({ data, shape: [total, 2] }, some)),
      }),
    },
    options,
  );
}
