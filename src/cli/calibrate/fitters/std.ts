// Rescales a regressor's standard deviations.
import { StdScaling } from '../../../calibration/index.js';
import { readArray, UncertaintyError, type FlatArray } from '../../../core/index.js';
import { evaluatePredictions } from '../../../evaluation/evaluate-predictions.js';
import type { RegressionMetrics } from '../../../evaluation/results.js';
import type { Predictions } from '../../../files/read/predictions.js';
import { columnsOf } from '../columns.js';
import type { Applied, Fit, Fitted } from '../fitter.js';
import { regressionOf } from '../inputs.js';

function meanAndStd(read: Predictions): { mean: FlatArray; std: FlatArray } {
  const { mean, spread, std = spread } = regressionOf(read);
  if (std) return { mean, std };
  throw new UncertaintyError(
    'INVALID_FILE',
    `--method std rescales standard deviations, but there are only means. Name their ${read.positions ? 'columns with --std-columns' : 'column with --std-column'}, give samples, or use --method intervals.`,
    { option: 'stdColumn' },
  );
}

function applyScaling(scaling: StdScaling, read: Predictions): Applied {
  const given = meanAndStd(read);
  const { mean } = given;
  const std = readArray(scaling.apply(given).std, 'std');
  const { y, sampleWeight, outputNames } = read;
  const measure = (own: FlatArray): RegressionMetrics =>
    evaluatePredictions<'regression'>(
      { predictions: mean, std: own, y: y!, sampleWeight },
      { resamples: 0 },
    ).metrics;
  const [before, after] = y ? [given.std, std].map(measure) : [];
  return {
    arrays: { mean, std },
    columns: [...columnsOf('mean', mean, outputNames), ...columnsOf('std', std, outputNames)],
    figures: y
      ? {
          nllBefore: before.nll!,
          nllAfter: after.nll!,
          picpBefore: before.picp!,
          picpAfter: after.picp!,
        }
      : {},
  };
}

export function useStdScaling(scaling: StdScaling): Fitted {
  const { factors } = scaling;
  return {
    method: 'std',
    object: scaling,
    apply: (read) => applyScaling(scaling, read as Predictions),
    ...(factors.length > 1
      ? { parts: { factor: factors } }
      : { parameters: { factor: factors[0] } }),
  };
}

export const fitStdScaling: Fit = (_, given) => {
  const read = given as Predictions;
  // The pixels of a depth map are no outputs with errors of their own.
  const shared = (read.positions?.length ?? 0) > 1;
  return useStdScaling(
    StdScaling.fit(meanAndStd(read), read.y!, { sampleWeight: read.sampleWeight, shared }),
  );
};
