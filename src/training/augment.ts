import * as tf from '@tensorflow/tfjs';
import { describe, isRecord, UncertaintyError, type Key } from '../core/index.js';
import { readInputs } from '../inputs/batches.js';
import { inputSpecs, outputNames, splitInputs } from '../inputs/inputs.js';
import { download, hostRows, isTensor } from '../inputs/rows.js';
import { scoped } from '../inputs/scoped.js';
import { alias } from '../layers/base/tensors.js';
import { oneOrList } from '../layers/graph/graph.js';
import { RowNoise, type Noise } from '../layers/sampling/noise.js';
import { labelledRows, type Examples } from './examples.js';
import type { Objective } from './objective.js';

type Tensors = tf.Tensor | tf.Tensor[];
type Augmented = Tensors | { x: Tensors; y: Tensors };

/**
 * Varies a training batch, as an `Augmentation` does for `wrap`, and may be one. It returns the new
 * inputs, or `{ x, y }` to change the targets too. It runs inside `tf.tidy`. Draw from `noise`, and
 * the seed repeats the run.
 *
 * `y` has the shape of the model's output, so classes are one-hot rows, of zeros where ignored.
 * With several inputs or outputs, `x` or `y` is a list.
 */
export type TrainingAugmentation<X = tf.Tensor, Y = tf.Tensor> = (
  x: X,
  noise: Noise,
  y: Y,
) => Augmented | Promise<Augmented>;

function checkTensors(
  result: unknown,
  what: 'input' | 'output',
  count: number,
  rows: number,
): tf.Tensor[] {
  const list = [result].flat();
  const fits = (item: unknown): item is tf.Tensor => isTensor(item) && item.shape[0] === rows;
  if (list.length === count && list.every(fits)) return list.map(alias);
  const found = isTensor(result) ? `a tensor of ${result.shape[0]} rows` : describe(result);
  throw new UncertaintyError(
    'INVALID_OPTION',
    `augment returned ${found}${what === 'output' ? ' as y' : ''}, but it must return a tensor for each ` +
      `${what}, with the same ${rows} rows. To change the targets too, return { x, y }.`,
    { option: 'augment' },
  );
}

/** Runs `work` on a variation of a batch, which is checked as the data was. */
export async function withAugmented<T>(
  augment: TrainingAugmentation<never, never>,
  { model, objectives }: { model: tf.LayersModel; objectives: readonly Objective[] },
  { inputs, targets, weights, indices }: Examples,
  key: Key,
  work: (batch: Examples) => Promise<T>,
): Promise<T> {
  const rows = indices.length;
  const noise = new RowNoise(key, { first: 0, count: rows, samples: [0] });
  const varied = await scoped(
    () => {
      const [x, y] = [inputs, targets].map((all) => oneOrList(all.map((one) => one.take(indices))));
      return augment(x as never, noise, y as never);
    },
    (result) => {
      const both = isRecord(result) && !isTensor(result) && 'x' in result;
      return {
        x: checkTensors(both ? result.x : result, 'input', inputs.length, rows),
        y: both ? checkTensors(result.y, 'output', targets.length, rows) : [],
      };
    },
  );
  try {
    const specs = inputSpecs(model);
    const names = specs.map(({ name }) => name);
    const x = await readInputs(splitInputs(oneOrList(varied.x), "augment's x", names), specs);
    if (varied.y.length === 0) {
      // The new inputs stand where the batch's rows did.
      const placed = x.map((own) => ({
        count: inputs[0].count,
        take: (wanted: Int32Array) => own.take(wanted.map((row) => indices.indexOf(row))),
      }));
      return await work({ inputs: placed, targets, weights, indices });
    }
    const y = await Promise.all(
      splitInputs(oneOrList(varied.y), "augment's y", outputNames(model)).map(
        async ({ name, value }, i) =>
          objectives[i].readTargets(await download(value, name), name, { blended: true }),
      ),
    );
    const values = weights && Float64Array.from(indices, (row) => weights.values[row]);
    return await work({
      inputs: x,
      targets: y,
      weights: values && { ...hostRows({ data: values, shape: [rows] }), values },
      indices: labelledRows(y),
    });
  } finally {
    tf.dispose(varied);
  }
}
