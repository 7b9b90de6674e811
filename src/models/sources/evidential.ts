import { sizeOf, subKey, withPrediction } from '../../core/index.js';
import { rowKey, type RowIdentity } from '../../layers/sampling/row-ids.js';
import { asOneSample, type Block } from '../block.js';
import { drawDirichlet, opinionsOf } from '../dirichlet.js';
import { basedOn, DEFAULT_SAMPLES, start, type Request, type Source } from './source.js';

const SCORES = {
  vacuity: 'vacuity',
  aleatoric: 'aleatoric',
  dirichlet_mutual_information: 'mutualInformation',
} as const;
export const EVIDENTIAL_SCORES = Object.keys(SCORES);

/** One draw for each sample, from its own evidence or from the one that all share. */
function samplesOf(
  { data, shape: [rows, given, ...rest] }: Block,
  { draws, key }: Request,
  members: number,
  identity: RowIdentity,
): Block {
  const [width, count] = [sizeOf(rest), draws.length * members];
  const samples = new Float32Array(rows * count * width);
  for (let sample = 0; sample < count; sample++) {
    // Layers draw under the labels from 0.
    const sampleKey = subKey(
      subKey(key, -2),
      draws[Math.floor(sample / members)] * members + (sample % members),
    );
    for (let row = 0; row < rows; row++) {
      const from = (row * given + (sample % given)) * width;
      drawDirichlet(
        data.subarray(from, from + width),
        rest.at(-1)!,
        rowKey(sampleKey, identity, row),
        samples.subarray((row * count + sample) * width),
      );
    }
  }
  return { data: samples, shape: [rows, count, ...rest] };
}

/** Turns a source of evidence into one of probabilities: the Dirichlet's mean, its samples, and its scores. */
export function evidential(source: Source): Source {
  const { members } = source;
  const isFixed = source.random === false && members === 1;
  return {
    ...basedOn(source),
    random: true,
    samples: source.samples ?? DEFAULT_SAMPLES,
    scores: [...source.scores, ...EVIDENTIAL_SCORES],
    task: withPrediction(source.task, !source.random),
    async run(batch, request, downloads) {
      const { draws, scores: names = [] } = request;
      const own = names.filter((name): name is keyof typeof SCORES => Object.hasOwn(SCORES, name));
      const asked = {
        point: request.point || isFixed,
        draws: isFixed ? [] : draws,
        scores: names.filter((name) => !Object.hasOwn(SCORES, name)),
      };
      const response = await start(source, batch, { ...request, ...asked }, downloads);
      return () => {
        const { point, sampled, scores, features } = response();
        const opinions = request.point ? opinionsOf(point!) : undefined;
        return {
          features,
          point: opinions && {
            data: new Float32Array(opinions.probabilities),
            shape: point!.shape,
          },
          sampled: draws.length
            ? samplesOf(sampled ?? asOneSample(point!), request, members, batch)
            : undefined,
          scores: {
            ...scores,
            ...Object.fromEntries(
              own.map((name) => [name, new Float32Array(opinions![SCORES[name]])]),
            ),
          },
        };
      };
    },
  };
}
