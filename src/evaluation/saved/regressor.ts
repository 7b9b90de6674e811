// A regressor's saved means and deviations, or its samples.
import {
  advice,
  codeOnly,
  describeTask,
  option,
  readArray,
  sized,
  UncertaintyError,
  type ArrayInput,
  type FlatArray,
} from '../../core/index.js';
import { readValues } from '../../metrics/read-values.js';
import { StandardDeviation, type Quantified } from '../../quantifiers/index.js';
import { scorePerInput } from '../detection.js';
import type { JudgedRegressor } from '../judged.js';
import { STANDARD_NAMES } from '../verdict/unfamiliar.js';
import { readWeighing } from '../weighing.js';
import type { PredictionData, Saved } from './saved.js';

function readRegression({
  predictions,
  y,
  std,
  ood,
  oodStd,
}: PredictionData): JudgedRegressor & { oodStd?: FlatArray } {
  const given = readArray(predictions, 'predictions');
  const targets = readArray(y, 'y');
  const sampled =
    std === undefined && given.shape.length > 1 && given.data.length > targets.data.length;
  if (!sampled) {
    const spread = std === undefined ? undefined : readValues({ predictions: given, std }).std;
    readValues({ predictions: given, y: targets });
    if (ood !== undefined && oodStd === undefined) {
      throw new UncertaintyError('INVALID_INPUT', [
        advice`${option('ood')} holds a regressor's means, which do not tell how unsure it is. `,
        'Give their standard deviations',
        codeOnly(' as oodStd'),
        ' too, or samples.',
      ]);
    }
    const unfamiliar = oodStd && {
      data: readValues({ std: oodStd }).std,
      shape: readArray(oodStd, 'oodStd').shape,
    };
    return {
      task: sized(describeTask('regression'), given.shape),
      mean: given,
      std: spread && { data: spread, shape: given.shape },
      targets,
      oodStd: unfamiliar,
    };
  }
  const summarise = (samples: ArrayInput): FlatArray[] => {
    const { predictions: means, scores, shape } = StandardDeviation.calculate(samples);
    return [means, scores].map((data) => ({ data, shape }));
  };
  const [mean, spread] = summarise(given);
  readValues({ predictions: mean, y: targets });
  return {
    task: sized(describeTask('regression'), mean.shape, given.shape[1]),
    mean,
    std: spread,
    samples: given,
    targets,
    oodStd: ood && summarise(ood)[1],
  };
}

export function readRegressor(data: PredictionData): Saved {
  const { oodStd, ...read } = readRegression(data);
  const judged = { ...read, ...readWeighing(data, read.task.inputs, 'predictions') };
  const { std } = judged;
  if (!std) return { judged, scores: [], standard: [], oodExamples: oodStd?.shape[0] };
  const asScores = ({ data, shape }: FlatArray): Quantified => ({
    predictions: new Float64Array(0),
    scores: Float64Array.from(data),
    shape: [...shape],
  });
  const [name] = StandardDeviation.aliases;
  return {
    judged,
    scores: [{ name, familiar: asScores(std), unfamiliar: oodStd && asScores(oodStd) }],
    standard: oodStd
      ? [
          {
            name: STANDARD_NAMES.deviation,
            familiar: scorePerInput(std),
            unfamiliar: scorePerInput(oodStd),
          },
        ]
      : [],
    oodExamples: oodStd?.shape[0],
  };
}
