import type { StdScaling } from '../../calibration/index.js';
import { formatShape, sizeOf, UncertaintyError } from '../../core/index.js';
import { meanOverSamples, type Block } from '../block.js';
import { basedOn, start, type Response, type Source } from './source.js';

function checkDeviation({ kind, task, random, members }: Source): void {
  const fault =
    task.kind === 'classification'
      ? 'is a classifier. Use TemperatureScaling.'
      : task.counts
        ? 'gives counts, whose spread follows from their rate.'
        : kind === 'regression' && random === false && members === 1
          ? 'has none, as nothing in it is random. Use ConformalRegressor.'
          : undefined;
  if (!fault) return;
  throw new UncertaintyError(
    'INVALID_MODEL',
    `StdScaling rescales a regressor's deviation, but the model ${fault}`,
  );
}

/**
 * A regressor whose every deviation is multiplied by its output's factor: that of each Gaussian, and
 * that of the samples about their mean. So their sum is too, and no mean moves.
 *
 * @param samples - How many the deviations were taken from, which is then the default.
 */
export function rescaled(source: Source, scaling: StdScaling, samples?: number): Source {
  checkDeviation(source);
  const { factors, shared } = scaling;
  /** A Gaussian has a mean and a variance for each output. */
  const parts = source.kind === 'gaussian' ? 2 : 1;

  function checkOutputs(shape: readonly number[]): void {
    const outputs = sizeOf(shape) / parts;
    if (shared || outputs === 0 || outputs === factors.length) return;
    throw new UncertaintyError(
      'SHAPE_MISMATCH',
      `The model has ${outputs} outputs, but this StdScaling was fitted on ${formatShape(['N', factors.length])}: a factor for each.`,
    );
  }

  /** @param from - The first axis of one output: 1 in a prediction, and 2 in samples. */
  function rescale(block: Block, from: 1 | 2): Block {
    const { data, shape } = block;
    checkOutputs(shape.slice(from));
    const [width, perInput] = [sizeOf(shape.slice(from)), sizeOf(shape.slice(1))];
    const last = parts === 2 ? shape[shape.length - 1] : width;
    const units = last / parts;
    const centres = from === 2 ? meanOverSamples(block).data : data;
    const scaled = data.map((value, at) => {
      const place = at % width;
      const factor = factors[shared ? 0 : Math.floor(place / last) * units + (place % units)];
      if (place % last >= units) return value * factor ** 2;
      const centre = centres[Math.floor(at / perInput) * width + place];
      return centre + factor * (value - centre);
    });
    return { data: scaled, shape };
  }

  /** One variance may stand for several outputs, which now have one each. */
  function rescaleScores({ scores, point }: Response): Response['scores'] {
    const variances = scores?.gp_variance;
    if (!variances || !point) return scores;
    const all = new Float32Array(point.data.length / parts);
    const each = all.length / variances.length;
    const scale = (at: number): number => factors[at % factors.length] ** 2;
    return {
      ...scores,
      gp_variance: all.map((_, at) => variances[Math.floor(at / each)] * scale(at)),
    };
  }

  if (source.shape) checkOutputs(source.shape);
  return {
    ...basedOn(source),
    samples: samples ?? source.samples,
    statesDeviation: true,
    async run(batch, request, downloads) {
      const answer = await start(source, batch, request, downloads);
      return () => {
        const response = answer();
        const { point, sampled } = response;
        return {
          ...response,
          point: point && rescale(point, 1),
          sampled: sampled && rescale(sampled, 2),
          scores: rescaleScores(response),
        };
      };
    },
  };
}
