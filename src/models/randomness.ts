import { seedKey, sizeOf, UncertaintyError } from '../core/index.js';
import type { Batch } from '../training/data/batches.js';
import type { Block } from './block.js';
import type { Source } from './sources/source.js';

/** Weak noise on a small batch can give the same output a few times by chance. */
const PROBE_PASSES = 8;

export function samplesDiffer({ data, shape: [, samples, ...rest] }: Block): boolean {
  const width = sizeOf(rest);
  return data.some((value, at) => at % (samples * width) >= width && value !== data[at - width]);
}

/** Whether a source that we cannot see into gives different outputs for one batch. */
export async function probeRandom(source: Source, batch: Batch): Promise<boolean> {
  const draws = Array.from({ length: PROBE_PASSES }, (_, draw) => draw);
  const { sampled } = await source.run(batch, { point: false, draws, key: seedKey(0) });
  return samplesDiffer(sampled!);
}

export function nothingRandom(): UncertaintyError {
  return new UncertaintyError(
    'NOTHING_RANDOM',
    'Nothing in this model is random, so its samples would all be equal and show no uncertainty. ' +
      'Choose a remedy:\n' +
      "- score the single output, with a quantifier such as 'max_softmax' or 'softmax_entropy';\n" +
      '- add dropout before the head: wrap(insertDropout(model, { rate: 0.2 }));\n' +
      '- augment the inputs at test time: wrap(model, { augment: (x, noise) => ... });\n' +
      '- train several models and wrap them as an ensemble: wrap([a, b, c]).',
  );
}
