import * as tf from '@tensorflow/tfjs';
import { attach, nameOf, type Rows } from '../../calibration/attach.js';
import type { CalibratorLike } from '../../calibration/index.js';
import {
  describe,
  sizeOf,
  UncertaintyError,
  withPrediction,
  type NumericArray,
} from '../../core/index.js';
import { logSumExp, softplus } from '../../math/index.js';
import { identified } from '../../inputs/batches.js';
import { meanOverSamples, type Block } from '../block.js';
import { withPoint } from './internals.js';
import { basedOn, start, type Request, type Source } from './source.js';

/**
 * Moves as little probability as it takes for the mean of the samples to be `target`, in place.
 * Each sample gives up the same share of a class that has too much, to those that have too little.
 */
function moveMean(samples: Block, target: Block): Block {
  const { data, shape } = samples;
  const [rows, count, classes] = [shape[0], shape[1], shape[shape.length - 1]];
  const mean = meanOverSamples(samples).data;
  const width = mean.length / rows;
  const [excess, lack] = [new Float64Array(classes), new Float64Array(classes)];
  for (let from = 0; from < mean.length; from += classes) {
    let lacking = 0;
    for (let k = 0; k < classes; k++) {
      const gap = target.data[from + k] - mean[from + k];
      excess[k] = gap < 0 ? -gap / mean[from + k] : 0;
      lacking += lack[k] = Math.max(0, gap);
    }
    const first = Math.floor(from / width) * count * width + (from % width);
    for (let s = 0, at = first; lacking > 0 && s < count; s++, at += width) {
      let freed = 0;
      for (let k = 0; k < classes; k++) freed += data[at + k] * excess[k];
      for (let k = 0; k < classes; k++)
        data[at + k] = data[at + k] * (1 - excess[k]) + (freed * lack[k]) / lacking;
    }
  }
  return samples;
}

/** The same model, whose prediction is the mean of so many samples. */
function averaged(source: Source, samples: number): Source {
  const draws = Array.from({ length: Math.ceil(samples / source.members) }, (_, draw) => draw);
  return {
    ...basedOn(source),
    samples,
    pointSamples: samples,
    task: withPrediction(source.task, true),
    async run(batch, request, downloads) {
      if (!request.point) return source.run(batch, request, downloads);
      source.checkSampling?.();
      const asked = await start(source, batch, request, downloads);
      const own =
        request.draws.join() === draws.join()
          ? undefined
          : await start(
              source,
              // The sampler tells rows apart by their values only when it asks for samples itself.
              await identified(batch),
              { ...request, point: false, scores: [], draws },
              downloads,
            );
      return () => {
        const response = asked();
        return withPoint(response, meanOverSamples((own?.() ?? response).sampled!));
      };
    },
  };
}

/** Runs a calibrator's map, and frees any tensor that a user's own has made. */
function blockOf(shape: readonly number[], map: () => NumericArray): Block {
  let data!: Float32Array;
  tf.tidy(() => void (data = new Float32Array(map())));
  return { data, shape };
}

/** What turns the logarithms of a prediction into its logits, for each row of so many samples of it. */
function shiftsOf({ data, shape }: Block, samples: number): Float64Array {
  const [positions, width] = [sizeOf(shape.slice(1, -1)), shape[shape.length - 1]];
  const shifts = new Float64Array(data.length / width).map((_, row) =>
    width === 1 ? softplus(data[row]) : logSumExp(data, row * width, width),
  );
  return new Float64Array(shifts.length * samples).map(
    (_, row) => shifts[Math.floor(row / (samples * positions)) * positions + (row % positions)],
  );
}

/** Names that the two do not share may be other words for the same classes, so they prove nothing. */
function checkOrder({ classNames }: Source, calibrator: CalibratorLike): void {
  const own = calibrator.classNames;
  if (!classNames || !Array.isArray(own)) return;
  const moved = classNames.findIndex((name, k) => own[k] !== name && own.includes(name));
  if (moved < 0) return;
  const name = classNames[moved];
  throw new UncertaintyError(
    'INVALID_OPTION',
    `This ${nameOf(calibrator)} has ${describe(name)} in column ${own.indexOf(name)}, but the model has it in column ${moved}. ` +
      'Fit it on await model.predict(x), with classNames: model.classNames.',
    { option: 'classNames' },
  );
}

/**
 * A classifier whose prediction, and each of whose samples, passes through a calibrator.
 *
 * @param samples - For a calibrator that was fitted on the mean of samples: of how many.
 */
export function calibrated(model: Source, calibrator: CalibratorLike, samples?: number): Source {
  if (model.task.kind !== 'classification') {
    throw new UncertaintyError(
      'INVALID_MODEL',
      `A calibrator needs a classifier, but the model gives '${model.kind}'. Use StdScaling or ConformalRegressor.`,
    );
  }
  const source = samples && model.random !== false ? averaged(model, samples) : model;
  // A mean of samples is known only as probabilities.
  const hasLogits = source === model && !source.lacks.logits;
  const { ofLogits, ofProbabilities, needsShifts } = attach(calibrator, hasLogits);
  checkOrder(model, calibrator);
  if (calibrator.multiLabel && !model.task.multiLabel) {
    throw new UncertaintyError(
      'INVALID_MODEL',
      `This ${nameOf(calibrator)} is for several labels, but the model was not wrapped as giving them. ` +
        'Wrap it with multiLabel: true, or fit the calibrator without that option.',
      { option: 'multiLabel' },
    );
  }
  // The mean of calibrated samples is not their calibrated mean, and only that was fitted.
  const predictsMean = source.random === false || source.task.judged === 'prediction';

  function asRows({ data, shape }: Block): Rows {
    const width = shape[shape.length - 1];
    const labels = calibrator.multiLabel ? shape.at(-2) : undefined;
    return { data, shape: [data.length / width, width], labels };
  }
  function apply(block: Block, count: number, logits?: Block): Block {
    const shifts = needsShifts ? shiftsOf(logits!, count) : undefined;
    return blockOf(block.shape, () => ofProbabilities(asRows(block), shifts));
  }
  function applyToPoint(point: Block, logits?: Block): Block {
    return ofLogits ? blockOf(point.shape, () => ofLogits(asRows(logits!))) : apply(point, 1);
  }
  function applyToSamples(sampled: Block, logits?: Block): Block {
    const each = apply(sampled, sampled.shape[1], logits);
    return predictsMean ? moveMean(each, apply(meanOverSamples(sampled), 1, logits)) : each;
  }

  return {
    ...basedOn(source),
    // The calibrator was fitted on the prediction, so that is what to judge.
    task: withPrediction(source.task, true),
    async run(batch, request, downloads) {
      const { internals = [] } = request;
      const addsLogits =
        ofLogits && (request.point || needsShifts) && !internals.includes('logits');
      const asked: Request = addsLogits
        ? { ...request, point: true, internals: [...internals, 'logits'] }
        : request;
      const response = await start(source, batch, asked, downloads);
      return () => {
        const given = response();
        const { point, sampled, logits } = given;
        return {
          ...withPoint(
            addsLogits ? { ...given, logits: undefined } : given,
            request.point ? applyToPoint(point!, logits) : undefined,
          ),
          sampled: sampled && applyToSamples(sampled, logits),
        };
      };
    },
  };
}
