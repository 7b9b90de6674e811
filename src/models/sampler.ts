import { is, seedKey, sizeOf, UncertaintyError, type Rules } from '../core/index.js';
import type {
  Quantified,
  QuantifierChoice,
  QuantifierTraits,
  QuantifyOptions,
} from '../quantifiers/index.js';
import { resolveQuantifier } from '../quantifiers/registry.js';
import {
  BATCH_RULES,
  batchesOf,
  type Batch,
  type BatchOptions,
  type ModelInput,
} from '../training/data/batches.js';
import { joinSamples, type Block } from './block.js';
import { isClassifier } from './outputs.js';
import { joinQuantified, quantifyBlock } from './quantify.js';
import { nothingRandom, probeRandom, samplesDiffer } from './randomness.js';
import { BATCH_VALUES, type Response, type Source } from './sources/source.js';

export interface SampleOptions extends BatchOptions {
  /** Samples for each input. Default 32. An ensemble gives one for each member instead. */
  samples?: number;
  /** Replaces the seed given to `wrap`, for this call. */
  seed?: number;
}

export const SAMPLE_RULES: Rules<SampleOptions> = {
  ...BATCH_RULES,
  samples: is.count,
  seed: is.seed,
};

const DEFAULT_SAMPLES = 32;

/** Which outputs a call needs. */
interface Needs {
  point?: boolean;
  sampled?: boolean;
}

/** Takes a source through the data, for a predictor and for `evaluate`. */
export class Sampler {
  /** @param isList - Whether the source is an ensemble of separate models. */
  constructor(
    readonly source: Source,
    private readonly isList: boolean,
    private readonly seed?: number,
  ) {}

  /** Runs the model on each batch in turn. `name` is what messages call the data. */
  async *responses(
    x: ModelInput,
    name: string,
    needs: Needs,
    options: SampleOptions,
  ): AsyncGenerator<Response> {
    const { source } = this;
    if (needs.sampled) {
      source.checkSampling?.();
      if (source.random === false && !this.hasMembers) throw nothingRandom();
    }
    const samples = needs.sampled ? this.sampleCount(options) : 0;
    const request = {
      point: needs.point ?? false,
      draws: Array.from({ length: Math.ceil(samples / source.members) }, (_, draw) => draw),
      key: seedKey(options.seed ?? this.seed),
      maxRows: options.batchSize,
    };
    // The samples of one batch are held together, so many samples call for a smaller batch.
    const held = Math.ceil(BATCH_VALUES / (samples * sizeOf(source.shape ?? [])));
    const batchSize = options.batchSize ?? Math.min(source.batchSize, held);

    for await (const batch of batchesOf(x, name, source.inputs, { ...options, batchSize })) {
      const response = await source.run(batch, request);
      if (needs.sampled) {
        response.sampled = joinSamples([response.sampled!], samples);
        await this.checkRandom(batch, response.sampled);
      }
      yield response;
    }
  }

  async quantify(
    x: ModelInput,
    name: string,
    choices: readonly QuantifierChoice[],
    options: SampleOptions & QuantifyOptions,
  ): Promise<Quantified[]> {
    const quantifiers = choices.map(resolveQuantifier);
    for (const quantifier of quantifiers) {
      const reason = this.whyNot(quantifier);
      if (reason)
        throw new UncertaintyError(
          'QUANTIFIER_NOT_APPLICABLE',
          `${quantifier.aliases[0]} ${reason}`,
        );
    }
    const needs = {
      point: quantifiers.some(({ takesSamples }) => !takesSamples),
      sampled: quantifiers.some(({ takesSamples }) => takesSamples),
    };
    const parts = quantifiers.map((): Quantified[] => []);
    for await (const { point, sampled } of this.responses(x, name, needs, options)) {
      quantifiers.forEach((quantifier, i) => {
        const block = quantifier.takesSamples ? sampled! : point!;
        parts[i].push(quantifyBlock(quantifier, block, options.asConfidence));
      });
    }
    return quantifiers.map(({ problemType }, i) =>
      joinQuantified(parts[i], problemType === 'classification'),
    );
  }

  /** Why the quantifier does not suit this model, if it does not. */
  whyNot({ problemType, takesSamples }: QuantifierTraits): string | undefined {
    const { kind } = this.source;
    if (problemType === 'classification' && !isClassifier(kind)) {
      return `reads probabilities, but the model gives '${kind}'. Use standard_deviation.`;
    }
    if (this.isList && !takesSamples) {
      return 'reads the output of one model, but this is an ensemble. Use mean_softmax or predictive_entropy.';
    }
    return undefined;
  }

  /** Whether samples differ. A function or GraphModel is tried on the first batch. */
  async canSample(x: ModelInput, { batchSize, batched, signal }: BatchOptions): Promise<boolean> {
    const { source } = this;
    if (source.random !== undefined) return source.random || this.hasMembers;
    const options = { batched, signal, batchSize: batchSize ?? source.batchSize };
    for await (const batch of batchesOf(x, 'x', source.inputs, options))
      return await probeRandom(source, batch);
    return false;
  }

  sampleCount({ samples }: SampleOptions): number {
    const { random, members } = this.source;
    if (random === false) return members;
    return samples ?? (members > 1 ? members : DEFAULT_SAMPLES);
  }

  private get hasMembers(): boolean {
    return this.isList || this.source.members > 1;
  }

  /** Where we cannot see inside the model, its first batch must show that it is random. */
  private async checkRandom(batch: Batch, sampled: Block): Promise<void> {
    if (this.source.random !== undefined || batch.first > 0 || samplesDiffer(sampled)) return;
    if (!(await probeRandom(this.source, batch))) throw nothingRandom();
  }
}
