import * as tf from '@tensorflow/tfjs';
import { normalAt, UncertaintyError, uniformAt } from '../core/index.js';
import { WORKBENCH_VALUES, workbenches } from './native/workbench.js';
import { toTensor } from './tuned/kernel.js';
import { machines, sizeOf, VALUE_COST, WORD, type Machine } from './tuned/machine.js';
import type { Routines } from './tuned/routines.js';

/** The distribution of each value. A Bernoulli value is `high` with the given probability. */
export type NoiseLaw =
  | { kind: 'uniform' }
  | { kind: 'normal'; mean: number; stddev: number }
  | { kind: 'bernoulli'; probability: number; low: number; high: number };

/**
 * Random float32 values in equal runs, one run for each stream. It is a constant for gradients.
 *
 * @param keys - The two words of each stream's key, pair after pair.
 */
export function keyedNoise(keys: Int32Array, shape: number[], law: NoiseLaw): tf.Tensor {
  const size = tf.util.sizeFromShape(shape);
  const runs = keys.length / 2;
  if (!Number.isInteger(runs) || (size > 0 && size % runs !== 0)) {
    throw new UncertaintyError(
      'SHAPE_MISMATCH',
      `keyedNoise: keys holds ${runs} pairs, which do not divide the shape [${shape.join(', ')}] ` +
        'into equal runs. Give one pair for each row.',
    );
  }
  const machine = machines.get(tf.backend());
  if (machine && size > 0) return toTensor(tunedNoise(machine, keys, shape, law));
  const length = size / runs;
  const workbench = workbenches.get(tf.backend());
  if (workbench && size > 0 && size <= WORKBENCH_VALUES) {
    return workbench.make(keys, shape, (run, from, to) => fill(run, [from, to, runs, length], law));
  }
  const values = new Float32Array(size);
  const draw = samplerOf(law);
  for (let run = 0; run < runs; run++) {
    for (let i = 0; i < length; i++) {
      values[run * length + i] = draw(keys[2 * run], keys[2 * run + 1], i);
    }
  }
  return tf.tensor(values, shape);
}

function samplerOf(law: NoiseLaw): typeof uniformAt {
  switch (law.kind) {
    case 'uniform':
      return uniformAt;
    case 'normal':
      return (key0, key1, i) => law.mean + law.stddev * normalAt(key0, key1, i);
    case 'bernoulli':
      return (key0, key1, i) => (uniformAt(key0, key1, i) < law.probability ? law.high : law.low);
  }
}

function tunedNoise(
  machine: Machine,
  keys: Int32Array,
  shape: number[],
  law: NoiseLaw,
): tf.TensorInfo {
  return machine.borrow(keys.length, (address) => {
    machine.integers(address, keys.length).set(keys);
    const noise = machine.empty(shape);
    const runs = keys.length / 2;
    const [to, length] = [machine.address(noise), sizeOf(noise) / runs];
    const cost = length * VALUE_COST * (law.kind === 'normal' ? 8 : 2);
    machine.threads.split(runs, cost, (run, first, count) =>
      fill(run, [address + 2 * first * WORD, to + first * length * WORD, count, length], law),
    );
    return noise;
  });
}

/** @param layout - The addresses of the keys and of the result, the runs, and their length. */
function fill(run: Routines, layout: number[], law: NoiseLaw): void {
  if (law.kind === 'uniform') run.uniformNoise(...layout);
  else if (law.kind === 'normal') run.normalNoise(...layout, law.mean, law.stddev);
  else run.bernoulliNoise(...layout, law.probability, law.low, law.high);
}
