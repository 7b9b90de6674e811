// A member on disk as a source of outputs: it is in memory only while it runs.
import { concatenate, sizeOf } from '../../../core/index.js';
import { joinRows } from '../../block.js';
import { Predictor } from '../../predictor.js';
import { Sampler } from '../../sampler.js';
import { EnsembleSource } from '../../sources/ensemble.js';
import { basedOn, type Response, type Source } from '../../sources/source.js';
import { wrap, type WrapOptions } from '../../wrap.js';
import { loadMember } from './folder.js';

export type EnsembleWrapOptions = Pick<
  WrapOptions,
  'outputs' | 'output' | 'features' | 'multiLabel' | 'classNames'
>;

/** Each member is loaded once for inputs and outputs of about this many values (64 MB). */
const CHUNK_VALUES = 2 ** 24;

/** A length that the model leaves open is taken to be this. */
const OPEN_LENGTH = 256;

export async function lazyPredictor(
  folder: string,
  members: readonly number[],
  options: EnsembleWrapOptions,
): Promise<Predictor> {
  async function withMember<T>(
    member: number,
    use: (sampler: Sampler) => Promise<T> | T,
  ): Promise<T> {
    const model = await loadMember(folder, member);
    try {
      return await use(wrap(model, options).sampler);
    } finally {
      model.dispose();
    }
  }

  const traits = await withMember(members[0], ({ source }) => basedOn(source));
  const sources = members.map((member): Source => ({
    ...traits,
    run: (batch, { scores = [], internals = [], maxRows }) =>
      withMember(member, async (sampler) => {
        const parts: Response[] = [];
        for await (const part of sampler.responses(
          batch.inputs,
          'x',
          { point: true, scores, internals },
          { batchSize: maxRows },
        )) {
          parts.push(part);
          await batch.checkpoint();
        }
        const joined = (name: string): Float32Array =>
          concatenate(
            Float32Array,
            parts.map((part) => part.scores![name]),
          );
        return {
          ...Object.fromEntries(
            (['point', ...internals] as const).map((name) => [
              name,
              joinRows(parts.map((part) => part[name]!)),
            ]),
          ),
          scores: Object.fromEntries(scores.map((name) => [name, joined(name)])),
        };
      }),
  }));

  const guess = (shape: readonly (number | null)[] = []): number =>
    sizeOf(shape.map((length) => length || OPEN_LENGTH));
  const widths = (traits.inputs ?? []).map(({ shape }) => guess(shape?.slice(1)));
  const width = widths.reduce((a, b) => a + b, members.length * guess(traits.shape));
  const whole = Object.assign(new EnsembleSource(sources), {
    chunkSize: Math.ceil(CHUNK_VALUES / width),
  });
  return new Predictor(new Sampler(whole, true));
}
