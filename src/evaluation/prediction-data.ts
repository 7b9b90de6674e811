import {
  advice,
  checkOptions,
  describeTask,
  formatShape,
  holdsNames,
  is,
  isRecord,
  messageInParts,
  option,
  readArray,
  readLabels,
  sized,
  UncertaintyError,
  type FlatArray,
  type LabelsInput,
} from '../core/index.js';
import { checkDeclared, readY } from './declared.js';
import { withoutUncounted } from './judged.js';
import { layoutOf } from './saved/layout.js';
import { readOutputs, type Probabilities } from './saved/outputs.js';
import { readPositions } from './saved/positions.js';
import { readRegressor } from './saved/regressor.js';
import type { PredictionData, ReadOptions, Saved } from './saved/saved.js';
import { savedScorers, standardScorers } from './saved/scores.js';
import { readTopLabels, type TopLabelData } from './saved/top-labels.js';
import { logitsWarning } from './warnings.js';
import { readWeighing, WEIGHING_RULES } from './weighing.js';

type ClassifierOptions = ReadOptions & { outputs: 'probabilities' | 'logits' };
type Data = PredictionData<LabelsInput>;

/** With one label for each input. */
function readSingle(data: Data, given: FlatArray, y: FlatArray, options: ClassifierOptions): Saved {
  const { outputs } = options;
  const familiar = readOutputs(given, 'predictions', outputs, options);
  const { probs, logits, samples } = familiar;
  const task = sized(describeTask(outputs), probs.shape, samples?.shape[1]);
  checkDeclared(task, options);
  const labels = readLabels(y, 'y', task, 'predictions', options);
  const weighing = readWeighing(data, task.inputs, 'predictions');
  const ood = data.ood && readOutputs(data.ood, 'ood', outputs);
  const form = ({ probs, samples }: Probabilities): string =>
    formatShape(samples ? ['N', 'S', probs.shape[1]] : ['N', probs.shape[1]]);
  if (ood && form(ood) !== form(familiar)) {
    throw new UncertaintyError(
      'SHAPE_MISMATCH',
      `ood has the form ${form(ood)}, but predictions ${form(familiar)}. Give both from the same model.`,
    );
  }
  const standard = ood ? standardScorers(Math.min(task.samples, ood.samples?.shape[1] ?? 0)) : [];
  return {
    judged: withoutUncounted({ task, probs, logits, labels, ...weighing }),
    inputs: task.inputs,
    scores: savedScorers(familiar, options.quantifiers).map((scorer) => ({
      name: scorer.name,
      familiar: scorer.score(familiar),
      unfamiliar: ood && scorer.score(ood),
    })),
    standard: standard.map((scorer) => ({
      name: scorer.name,
      familiar: scorer.score(familiar).scores,
      unfamiliar: scorer.score(ood!).scores,
    })),
    oodExamples: ood?.probs.shape[0],
  };
}

function readClassifier(data: Data, options: ClassifierOptions): Saved {
  if (holdsNames(data.predictions)) {
    throw new UncertaintyError(
      'INVALID_INPUT',
      "predictions holds names, but it must hold probabilities. If those are the predicted classes, give each one's probability as confidence.",
    );
  }
  const given = readArray(data.predictions, 'predictions');
  const y = readY(data.y, 'y', options);
  const { single, sampled, doubt } = layoutOf(given.shape, y.shape, options, holdsNames(data.y));
  try {
    const saved = single
      ? readSingle(data, given, y, options)
      : readPositions(data, given, y, { ...options, sampled });
    return { ...saved, warnings: options.outputs === 'logits' ? logitsWarning(given) : [] };
  } catch (error) {
    const mayBeMisread =
      error instanceof UncertaintyError &&
      ['INVALID_LABEL', 'NOT_PROBABILITIES'].includes(error.code);
    if (!mayBeMisread) throw error;
    const mend = y.data.every(Number.isInteger)
      ? doubt
      : advice` If y holds a regressor's targets, say so with ${option('outputs', 'regression')}.`;
    if (!mend) throw error;
    throw new UncertaintyError(error.code, [messageInParts(error), mend], {
      option: error.option,
    });
  }
}

/** Checks saved predictions. Without `outputs` they are a regressor's if `std` is given. */
export function readPredictionData(given: Data | TopLabelData, options: ReadOptions): Saved {
  const { confidence, correct } = isRecord(given) ? given : ({} as Partial<TopLabelData>);
  if (confidence !== undefined) return readTopLabels(given as TopLabelData, options);
  if (correct !== undefined)
    throw new UncertaintyError('INVALID_INPUT', 'correct goes with confidence, which is missing.');
  const data = given as Data;
  const [needed, any] = [is.required(is.anything), is.anything];
  const rules = {
    predictions: needed,
    y: needed,
    std: any,
    ood: any,
    oodStd: any,
    confidence: any,
  };
  checkOptions('The data', data, { ...rules, ...WEIGHING_RULES }, 'array');
  const outputs = options.outputs ?? (data.std === undefined ? 'probabilities' : 'regression');
  if (outputs === 'regression') {
    checkDeclared(sized(describeTask(outputs), [0]), options);
    return readRegressor(data as PredictionData);
  }
  if (data.std !== undefined || data.oodStd !== undefined) {
    throw new UncertaintyError(
      'INVALID_OPTION',
      `std is for regression, but outputs is '${outputs}'. Leave out one of them.`,
      { option: 'outputs' },
    );
  }
  return readClassifier(data, { ...options, outputs });
}
