// Runs a model for the outputs that its task says count, and for some scores from the same pass.
import { checkRows, sized, type Task } from '../core/index.js';
import type { InputOf } from '../inputs/batches.js';
import { asOneSample, joinRows, meanOverSamples, type Block } from '../models/block.js';
import { decompose, splitGaussian } from '../models/gaussian.js';
import type { SampleOptions, Sampler } from '../models/sampler.js';
import type { Scorer } from '../models/scorers.js';
import type { Source } from '../models/sources/source.js';
import { StandardDeviation, type Quantified } from '../quantifiers/index.js';
import { classifierOutputs, type JudgedOutputs, type RegressorOutputs } from './judged.js';

/** Of a regressor's samples, about this many values (32 MB) are held for the verdict. */
const MOST_HELD = 2 ** 23;

/**
 * Reduces each batch to a classifier's mean, a regressor's mean and deviation, or a mixture's
 * Gaussians. `held` gathers a regressor's first samples.
 */
export function reducer({ kind }: Source, sampled: boolean): Scorer & { held: Block[] } {
  const held: Block[] = [];
  let values = 0;
  return {
    name: 'outputs',
    held,
    needs: { sampled, point: !sampled },
    classifying: false,
    score(response) {
      const samples = sampled ? response.sampled! : asOneSample(response.point!);
      if (kind === 'regression') {
        if (sampled && values < MOST_HELD) held.push(samples);
        values += samples.data.length;
        return StandardDeviation.calculate(samples);
      }
      const { data, shape } = kind === 'gaussian' ? samples : meanOverSamples(samples);
      return {
        predictions: new Float64Array(data),
        scores: new Float64Array(0),
        shape: [...shape],
      };
    },
  };
}

function mixtureOutputs(task: Task, { predictions, shape }: Quantified): RegressorOutputs {
  const block = { data: new Float32Array(predictions), shape };
  const { means, variances } = splitGaussian(block);
  const { mean, aleatoric, epistemic } = decompose(block);
  return {
    task: sized(task, mean.shape),
    mean,
    std: {
      data: aleatoric.map((variance, i) => Math.sqrt(variance + epistemic[i])),
      shape: mean.shape,
    },
    mixture: { means, stds: { data: variances.data.map(Math.sqrt), shape: variances.shape } },
  };
}

export function outputsOf(
  { kind, task, statesDeviation }: Source,
  reduced: Quantified,
  samples: number,
  held: Block[],
): JudgedOutputs {
  const { predictions, scores, shape } = reduced;
  if (task.kind === 'classification')
    return classifierOutputs(sized(task, shape, samples), predictions);
  if (task.counts)
    return { task: sized(task, shape), mean: { data: predictions.map(Math.exp), shape } };
  if (kind === 'gaussian') return mixtureOutputs(task, reduced);
  const [mean, std] = [predictions, scores].map((data) => ({ data, shape }));
  if (samples && statesDeviation) return { task: sized(task, shape), mean, std };
  return {
    task: sized(task, shape, samples),
    mean,
    ...(samples && { std, samples: joinRows(held) }),
  };
}

/** Whether the judged outputs come from samples. */
export function isSampled({ task }: Source, canSample: boolean): boolean {
  return canSample && task.judged === 'samples';
}

/**
 * @param canSample - What the sampler said of these inputs.
 * @returns The outputs, and a result for each of the scorers.
 */
export async function runJudged(
  sampler: Sampler,
  x: InputOf<unknown>,
  canSample: boolean,
  scorers: readonly Scorer[],
  options: SampleOptions,
): Promise<{ outputs: JudgedOutputs; results: Quantified[] }> {
  const { source } = sampler;
  const sampled = isSampled(source, canSample);
  const whole = reducer(source, sampled);
  const all = [whole, ...scorers];
  const [reduced, ...results] = await sampler.quantify(x, 'x', all, options);
  checkRows('x', reduced.shape[0], 'x', reduced.shape[0]);
  return {
    outputs: outputsOf(source, reduced, sampled ? sampler.sampleCount(options) : 0, whole.held),
    results,
  };
}
