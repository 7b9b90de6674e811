import * as tf from '@tensorflow/tfjs';
import type { Downloads, Deferred } from '../../backend/index.js';
import { describe, subKey, UncertaintyError, withPrediction } from '../../core/index.js';
import { alias } from '../../layers/base/tensors.js';
import type { Noise } from '../../layers/index.js';
import { RowNoise } from '../../layers/sampling/noise.js';
import type { Batch } from '../../inputs/batches.js';
import type { ItemOf } from '../../inputs/items.js';
import { isTensor } from '../../inputs/rows.js';
import { scoped } from '../../inputs/scoped.js';
import { joinPasses, type Block } from '../block.js';
import { strayNoiseOf } from '../stray-noise.js';
import { callWith } from './function.js';
import {
  basedOn,
  DEFAULT_SAMPLES,
  layoutOf,
  start,
  type Request,
  type Response,
  type Source,
} from './source.js';

/**
 * Perturbs a batch: a tensor, the list of tensors of a model with several inputs, or a list of items.
 * It runs inside `tf.tidy`, once for each sample. Draw from `noise`, and the seed repeats the run.
 */
export type Augmentation<X = tf.Tensor> = (
  x: X,
  noise: Noise,
) => tf.Tensor | tf.Tensor[] | ItemOf<X>[] | Promise<tf.Tensor | tf.Tensor[] | ItemOf<X>[]>;

function checkItems(result: unknown, { length }: readonly unknown[]): unknown[] {
  if (Array.isArray(result) && result.length === length) return result;
  throw new UncertaintyError(
    'INVALID_OPTION',
    `augment returned ${describe(result)}, but it was given a list of ${length} items, and must ` +
      'return a list with one for each.',
    { option: 'augment' },
  );
}

function checkAugmented(result: unknown, inputs: readonly tf.Tensor[]): tf.Tensor[] {
  const list = [result].flat();
  const rows = inputs[0].shape[0];
  const fits = (item: unknown): item is tf.Tensor => isTensor(item) && item.shape[0] === rows;
  if (list.length === inputs.length && list.every(fits)) return list;
  throw new UncertaintyError(
    'INVALID_OPTION',
    `augment returned ${describe(result)}, but it must return a tensor for each input that it ` +
      `was given, with the same ${rows} rows.`,
    { option: 'augment' },
  );
}

/** Test-time augmentation: every pass sees another variation of the inputs. */
export function augmented(source: Source, augment: Augmentation<never>): Source {
  async function run(
    batch: Batch,
    request: Request,
    downloads: Downloads,
  ): Promise<Deferred<Response>> {
    const plain = request.point
      ? await start(source, batch, { ...request, draws: [] }, downloads)
      : undefined;
    const passes: Deferred<Block>[] = [];
    for (const draw of request.draws) {
      // Layers draw under the labels from 0, and a Dirichlet under -2.
      const noise = new RowNoise(subKey(request.key, -3), layoutOf(batch, [draw]));
      const pass = async (varied: Partial<Batch>): Promise<void> => {
        const asked = { ...request, point: false, scores: [], draws: [draw] };
        const response = await start(source, { ...batch, ...varied }, asked, downloads);
        passes.push(() => response().sampled!);
      };
      const { inputs, items } = batch;
      if (items) {
        // The pass is inside the scope, since the new items may hold tensors.
        await scoped(
          async () => {
            const varied = checkItems(await callWith(augment, [], noise, items), items);
            await pass({ items: varied });
            return varied;
          },
          () => undefined,
        );
      } else {
        const varied = await scoped(
          () => callWith(augment, inputs.map(alias), noise),
          (result) => checkAugmented(result, inputs).map(alias),
        );
        await pass({ inputs: varied }).finally(() => tf.dispose(varied));
      }
    }
    return () => ({ ...plain?.(), sampled: joinPasses(passes) });
  }

  return {
    ...basedOn(source),
    task: withPrediction(source.task, false),
    samples: DEFAULT_SAMPLES,
    // Only trying it shows whether the function varies anything.
    random: source.random || undefined,
    strayNoise: source.strayNoise ?? strayNoiseOf(augment),
    run,
  };
}
