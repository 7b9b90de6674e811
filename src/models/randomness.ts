import { seedKey, sizeOf, UncertaintyError } from '../core/index.js';
import { countOf, type Batch } from '../inputs/batches.js';
import type { Block } from './block.js';
import { respond, type Source } from './sources/source.js';

/** Weak noise on a small batch can give the same output a few times by chance. */
export const PROBE_PASSES = 8;

/** How many rows must give equal samples to show that nothing is random: one row of zeros may. */
export const PROBE_ROWS = 32;

function samplesDiffer({ data, shape: [, samples, ...rest] }: Block): boolean {
  const width = sizeOf(rest);
  return data.some((value, at) => at % (samples * width) >= width && value !== data[at - width]);
}

/** Tells from its first rows whether a source that we cannot see into is random. */
export class RandomnessProbe {
  private rows = 0;
  private random = false;

  constructor(private readonly source: Source) {}

  get hasDecided(): boolean {
    return this.random || this.rows >= PROBE_ROWS;
  }

  /** Whether all that it has seen speaks against any randomness. */
  get deterministic(): boolean {
    return !this.random && this.rows > 0;
  }

  /** @param sampled - Samples already drawn for the batch, which may settle it with no more runs. */
  async observe(batch: Batch, sampled?: Block): Promise<void> {
    if (this.hasDecided) return;
    this.rows += countOf(batch);
    this.random = (sampled && samplesDiffer(sampled)) || samplesDiffer(await this.probe(batch));
  }

  private async probe(batch: Batch): Promise<Block> {
    const draws = Array.from({ length: PROBE_PASSES }, (_, draw) => draw);
    return (await respond(this.source, batch, { point: false, draws, key: seedKey(0) })).sampled!;
  }
}

/** A source's `addNoise`, where `insertDropout` takes its model, perhaps only with a node's name. */
export function addDropout(features?: string): string {
  const named = features === undefined ? '' : `, features: ${JSON.stringify(features)}`;
  return `add dropout before the head, and wrap the result as you did the model: insertDropout(model, { rate: 0.2${named} })`;
}

const IN_A_FUNCTION =
  "draw from the function's second argument, which it is given when it is sampled: wrap((x, noise) => ...)";

/** Offers only the remedies that work on this source. */
export function nothingRandom({ task, inputs, addNoise }: Source): UncertaintyError {
  const remedies = [
    task.kind === 'classification' &&
      "score the single output, with a quantifier such as 'max_softmax' or 'softmax_entropy'",
    // Only a function's inputs are unknown.
    inputs ? addNoise : IN_A_FUNCTION,
    'augment the inputs at test time: wrap(model, { augment: (x, noise) => ... })',
    'train several models and wrap them as an ensemble: wrap([a, b, c])',
  ];
  return new UncertaintyError(
    'NOTHING_RANDOM',
    'Nothing in this model is random, so its samples would all be equal and show no uncertainty. ' +
      `Choose a remedy:\n- ${remedies.filter(Boolean).join(';\n- ')}.`,
  );
}
