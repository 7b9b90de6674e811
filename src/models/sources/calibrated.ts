import type { Calibrator } from '../../calibration/index.js';
import { describe, UncertaintyError } from '../../core/index.js';
import type { Block } from '../block.js';
import { isClassifier } from '../outputs.js';
import { basedOn, start, type Source } from './source.js';

/** A classifier whose prediction, and each of whose samples, passes through a calibrator. */
export function calibrated(source: Source, calibrator: Calibrator): Source {
  if (typeof calibrator?.forProbabilities !== 'function') {
    throw new UncertaintyError(
      'INVALID_INPUT',
      `calibrator is ${describe(calibrator)}, but it must be a fitted one, as TemperatureScaling.fit and fromJSON give.`,
    );
  }
  if (!isClassifier(source.kind)) {
    throw new UncertaintyError(
      'INVALID_MODEL',
      `A calibrator needs a classifier, but the model gives '${source.kind}'. Use ConformalRegressor.`,
    );
  }
  const calibrate = calibrator.forProbabilities();
  const apply = (block?: Block): Block | undefined => {
    if (!block) return undefined;
    const { data, shape } = block;
    const classes = shape[shape.length - 1];
    return {
      data: new Float32Array(calibrate({ data, shape: [data.length / classes, classes] })),
      shape,
    };
  };
  return {
    ...basedOn(source),
    // An ensemble's prediction is its members' mean already, and is what the calibrator was fitted on.
    head: { ...source.head, marginal: source.random === false || source.head?.marginal },
    async run(batch, request, downloads) {
      const response = await start(source, batch, request, downloads);
      return () => {
        const { point, sampled, scores } = response();
        return { point: apply(point), sampled: apply(sampled), scores };
      };
    },
  };
}
