// Thresholds with a guarantee: on error, on what is missed, or on precision, recall and specificity.
import { AcceptanceThreshold, LearnThenTest, RiskControl } from '../../../conformal/index.js';
import { describe, readArray } from '../../../core/index.js';
import type { AnyPredictions, Predictions } from '../../../files/read/predictions.js';
import { meanOf } from '../../../math/index.js';
import { invalidFlag } from '../../options.js';
import { note } from '../../terminal.js';
import { columnsOf, predictionColumn, setColumns, vector } from '../columns.js';
import type { Applied, Fit, Fitted } from '../fitter.js';
import { counted, probabilitiesOf, shareOf, topLabelsOf, weightsOf } from '../inputs.js';

function applyAcceptance(gate: AcceptanceThreshold, read: AnyPredictions): Applied {
  const top = topLabelsOf(read);
  const { predictions, correct } = top;
  const flags = gate.accepts(top.confidences);
  const [confidences, accepted] = [vector(top.confidences), vector(flags)];
  const weights = weightsOf(read, flags.length);
  return {
    arrays: { ...(predictions && { predictions: vector(predictions) }), confidences, accepted },
    columns: [
      ...predictionColumn(read, predictions),
      ...columnsOf('confidence', confidences),
      ...columnsOf('accepted', accepted),
    ],
    array: accepted,
    figures: {
      accepted: shareOf(weights, (i) => flags[i]),
      ...(correct && {
        errorAmongAccepted: shareOf(
          weights,
          (i) => !correct[i],
          (i) => flags[i],
        ),
      }),
    },
  };
}

export function useAcceptance(gate: AcceptanceThreshold): Fitted {
  return {
    method: 'threshold',
    object: gate,
    apply: (read) => applyAcceptance(gate, read),
    parameters: { threshold: gate.threshold },
  };
}

export const fitAcceptance: Fit = (_, read, { maxError = 0.02, delta }) => {
  const { confidences, correct } = topLabelsOf(counted(read));
  return useAcceptance(AcceptanceThreshold.fit(confidences, correct!, { maxError, delta }));
};

function applyRiskControl(control: RiskControl, read: Predictions): Applied {
  const { y, ignoreLabel, positions, sampleWeight } = read;
  const probs = probabilitiesOf(read);
  // This file may mark what does not count otherwise than the fit's did.
  const losses = y && RiskControl.fromJSON({ ...control.toJSON(), ignoreLabel }).losses(probs, y);
  const counting = losses?.filter(Number.isFinite);
  const missed = counting?.length ? meanOf(counting) : NaN;
  const warnings = sampleWeight ? ['The figures count every row once, as the guarantee does.'] : [];
  if (positions) {
    const mask = readArray(control.predictMask(probs), 'mask');
    return {
      arrays: { mask },
      array: mask,
      figures: { missed, kept: meanOf(mask.data) },
      warnings,
    };
  }
  const sets = control.predictSets(probs);
  const meanSize = meanOf(Float64Array.from(sets, ({ length }) => length));
  return {
    arrays: { sets },
    columns: setColumns(sets, read),
    figures: { missed, meanSize },
    warnings,
  };
}

export function useRiskControl(control: RiskControl): Fitted {
  return {
    method: 'risk',
    object: control,
    apply: (read) => applyRiskControl(control, read as Predictions),
    parameters: { threshold: control.threshold },
  };
}

export const fitRiskControl: Fit = (_, given, { alpha, delta, onlyClass: name, allClasses }) => {
  const read = given as Predictions;
  const { multiLabel = false, ignoreLabel, classNames } = read;
  const isIndex = name !== undefined && /^\d+$/.test(name) && !classNames?.includes(name);
  const onlyClass = isIndex ? Number(name) : name;
  const options = { alpha, delta, onlyClass, allClasses, multiLabel, ignoreLabel, classNames };
  return useRiskControl(RiskControl.fit(probabilitiesOf(read), read.y!, options));
};

function applyTest(test: LearnThenTest, read: Predictions): Applied {
  const scores = vector(probabilitiesOf(read).data.filter((_, at) => at % 2));
  const flags = test.flags(scores);
  const flagged = vector(flags);
  const weights = weightsOf(read, flags.length);
  const y = read.y?.data;
  const [isFlagged, isPositive] = [(i: number) => flags[i], (i: number) => y![i]];
  const positive = read.classNames?.[1];
  return {
    arrays: { probability: scores, flagged },
    columns: [
      ...columnsOf(positive === undefined ? 'probability' : `prob_${positive}`, scores),
      ...columnsOf('flagged', flagged),
    ],
    array: flagged,
    figures: {
      flagged: shareOf(weights, isFlagged),
      ...(y && {
        precision: shareOf(weights, isPositive, isFlagged),
        recall: shareOf(weights, isFlagged, isPositive),
        specificity: shareOf(
          weights,
          (i) => !flags[i],
          (i) => !y[i],
        ),
      }),
    },
  };
}

export function useLearnThenTest(test: LearnThenTest): Fitted {
  return {
    method: 'learn-then-test',
    object: test,
    apply: (read) => applyTest(test, read as Predictions),
    parameters: { threshold: test.threshold },
  };
}

export const fitLearnThenTest: Fit = (_, given, { precision, recall, specificity, delta }) => {
  if ((precision ?? recall ?? specificity) === undefined)
    throw invalidFlag(
      'precision',
      '--method learn-then-test needs a target: --precision, --recall or --specificity, such as --precision 90%.',
    );
  const read = counted(given as Predictions);
  if (read.classNames)
    note(
      `note: the class that is flagged is ${describe(read.classNames[1])}. For the other, name it last in --columns.`,
    );
  const targets = { precision, recall, specificity, delta };
  return useLearnThenTest(LearnThenTest.fit(probabilitiesOf(read), read.y!, targets));
};
