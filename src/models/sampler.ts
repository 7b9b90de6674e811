import { is, seedKey, sizeOf, type Rules } from '../core/index.js';
import type { Quantified, QuantifierChoice } from '../quantifiers/index.js';
import { BATCH_RULES, batchesOf, type BatchOptions, type InputOf } from '../inputs/batches.js';
import { Pieces } from './pieces.js';
import { joinQuantified } from './quantify.js';
import { nothingRandom, RandomnessProbe, PROBE_PASSES, PROBE_ROWS } from './randomness.js';
import { scorerFor, type Needs, type Scorer } from './scorers.js';
import { DEFAULT_SAMPLES, respond, type Response, type Source } from './sources/source.js';
import { RepeatCheck } from './stray-noise.js';

export interface SampleOptions extends BatchOptions {
  /**
   * Samples for each input. Default 32. An ensemble gives one for each member instead; where it is
   * random as well, this is rounded up so that every member gives equally many.
   */
  samples?: number;
  /** Replaces the seed given to `wrap`, for this call. */
  seed?: number;
}

export const SAMPLE_RULES: Rules<SampleOptions> = {
  ...BATCH_RULES,
  samples: is.count,
  seed: is.seed,
};

/** Takes a source through the data, for a predictor and for `evaluate`. */
export class Sampler {
  private readonly repeats: RepeatCheck;

  /** @param isList - Whether the source is an ensemble of separate models. */
  constructor(
    readonly source: Source,
    readonly isList: boolean,
    readonly seed?: number,
  ) {
    this.repeats = new RepeatCheck(source);
  }

  /** What speaks against its results, as far as the calls so far have shown. */
  get warnings(): string[] {
    return [...(this.source.warnings ?? []), ...this.repeats.warnings];
  }

  /** Runs the model on each batch in turn. `name` is what messages call the data. */
  async *responses(
    x: InputOf<unknown>,
    name: string,
    needs: Needs,
    options: SampleOptions,
  ): AsyncGenerator<Response> {
    const { source } = this;
    if (needs.sampled) {
      source.checkSampling?.();
      if (source.random === false && !this.hasMembers) throw nothingRandom(source);
    }
    const samples = needs.sampled ? this.sampleCount(options) : 0;
    const seed = options.seed ?? this.seed;
    const request = {
      point: needs.point ?? false,
      scores: needs.scores,
      internals: needs.internals,
      draws: Array.from({ length: samples / source.members }, (_, draw) => draw),
      key: seedKey(seed),
      maxRows: options.batchSize,
    };
    const pieces = new Pieces(source, samples);
    const chosen = source.chunkSize ?? options.batchSize;
    const batchSize =
      chosen ?? Math.min(source.batchSize, pieces.rowsFor(sizeOf(source.shape ?? [])));

    const probe =
      needs.sampled && source.random === undefined ? new RandomnessProbe(source) : undefined;
    // Under one key, noise by position would be the same for all rows that are served alone.
    const identify = needs.sampled && seed !== undefined && source.random !== false;
    const batching = { ...options, batchSize, identify, items: source.items };
    for await (const batch of batchesOf(x, name, source.inputs, batching)) {
      for (const piece of chosen ? [batch] : pieces.of(batch)) {
        const response = await respond(source, piece, request);
        const { point, sampled } = response;
        pieces.observe(piece, sizeOf(point?.shape.slice(1) ?? sampled?.shape.slice(2) ?? []));
        await probe?.observe(piece, response.sampled);
        if (probe?.hasDecided && probe.deterministic) throw nothingRandom(source);
        await this.repeats.observe(piece, request, response);
        yield response;
        if (piece !== batch) await batch.checkpoint();
      }
    }
    if (probe?.deterministic) throw nothingRandom(source);
  }

  /** The scorers for a user's choices. Only a few need to ask whether the model `canSample`. */
  async scorers(
    choices: readonly QuantifierChoice[],
    canSample: () => Promise<boolean>,
    asConfidence?: boolean,
  ): Promise<Scorer[]> {
    const scorers: Scorer[] = [];
    for (const choice of choices)
      scorers.push(await scorerFor(choice, { ...this, canSample }, asConfidence));
    return scorers;
  }

  /** Runs every scorer on one set of outputs, batch by batch. */
  async quantify(
    x: InputOf<unknown>,
    name: string,
    scorers: readonly Scorer[],
    options: SampleOptions,
  ): Promise<Quantified[]> {
    const needs = {
      point: scorers.some(({ needs }) => needs.point),
      sampled: scorers.some(({ needs }) => needs.sampled),
      scores: scorers.flatMap(({ needs }) => needs.scores ?? []),
      internals: [...new Set(scorers.flatMap(({ needs }) => needs.internals ?? []))],
    };
    const parts = scorers.map((): Quantified[] => []);
    for await (const response of this.responses(x, name, needs, options)) {
      scorers.forEach((scorer, i) => parts[i].push(scorer.score(response)));
    }
    return scorers.map(({ classifying }, i) => joinQuantified(parts[i], classifying));
  }

  /** Whether samples differ. A function is tried on the first rows. */
  async canSample(
    x: InputOf<unknown>,
    { batchSize, batched, signal }: BatchOptions,
  ): Promise<boolean> {
    const { source } = this;
    if (source.random !== undefined) return source.random || this.hasMembers;
    const probe = new RandomnessProbe(source);
    const options = { batched, signal, batchSize: batchSize ?? PROBE_ROWS, items: source.items };
    const pieces = new Pieces(source, PROBE_PASSES);
    for await (const batch of batchesOf(x, 'x', source.inputs, options)) {
      for (const piece of batchSize ? [batch] : pieces.of(batch)) await probe.observe(piece);
      if (probe.hasDecided) break;
    }
    return !probe.deterministic;
  }

  /** Every member gives equally many samples, so the number asked for is rounded up. */
  sampleCount(options: SampleOptions): number {
    const { random, members, samples = members > 1 ? members : DEFAULT_SAMPLES } = this.source;
    return random === false ? members : Math.ceil((options.samples ?? samples) / members) * members;
  }

  private get hasMembers(): boolean {
    return this.isList || this.source.members > 1;
  }
}
