// What could be done about a verdict. It fits calibrators and thresholds, so it is done on request.
import { AcceptanceThreshold, rowsToAccept } from '../../conformal/acceptance.js';
import { withoutUnset } from '../../core/index.js';
import { meanOf } from '../../math/index.js';
import { classwiseEce, nll, topLabel, type TopLabel } from '../../metrics/index.js';
import { wilsonInterval } from '../../metrics/wilson.js';
import {
  isPlain,
  ofClassifier,
  type AnyClassifier,
  type Judged,
  type JudgedClassifier,
  type JudgedRegressor,
} from '../judged.js';
import { predictiveOf } from '../predictive.js';
import {
  CONFIDENCE,
  LABELLED,
  overAllInputs,
  PREDICTED,
  RIGHT,
  SUMS,
  type ClassSums,
} from '../tally/classes.js';
import { LEAST_ROWS, mendHeldOut, scaleHeldOut, widenHeldOut } from './held-out.js';
import { findLabelIssues } from './label-issues.js';
import { binomialTest } from './noise.js';
import {
  deviationsOff,
  rootMeanSquare,
  rowsWorth,
  shareWithin,
  splitOutputs,
  testRanking,
  type Output,
} from './regressor.js';
import { repairByInput } from './repair.js';
import type {
  Acceptance,
  CalibrationTest,
  ClassFigures,
  ClassifierFindings,
  Findings,
  RegressorFindings,
  Verdict,
} from './results.js';

export interface FindingsOptions {
  /** Also tries calibrators, conformal intervals and an acceptance threshold on held-out rows, as the report does. */
  findings?: boolean;
  /** The error rate at which the findings say what a classifier can accept. Default 0.02. */
  maxError?: number;
}

type Settings = FindingsOptions & { bins?: number; seed?: number };

function classFigures(sums: ClassSums): ClassFigures[] {
  const all = overAllInputs(sums);
  return Array.from({ length: sums.classes }, (_, k) => {
    const own = all.subarray(SUMS * k);
    const predicted = own[PREDICTED];
    const confidence = predicted && own[CONFIDENCE] / predicted;
    return { rows: own[LABELLED], predicted, right: own[RIGHT], confidence };
  });
}

function tallyClasses(
  { task, labels, weights }: JudgedClassifier,
  { predictions, confidences, correct }: TopLabel,
): ClassFigures[] {
  const tallies = Array.from({ length: task.classes }, () => ({
    rows: 0,
    predicted: 0,
    right: 0,
    confidence: 0,
  }));
  labels.forEach((label, i) => {
    const weight = weights ? weights[i] : 1;
    tallies[label].rows += weight;
    tallies[label].right += weight * correct[i];
    tallies[predictions[i]].predicted += weight;
    tallies[predictions[i]].confidence += weight * confidences[i];
  });
  for (const tally of tallies) tally.confidence /= tally.predicted || 1;
  return tallies;
}

function byClass(judged: JudgedClassifier, top: TopLabel): ClassifierFindings['classes'] {
  const tallies = tallyClasses(judged, top);
  // The classes share one 5% of false alarms (Bonferroni).
  const level = 0.05 / tallies.filter(({ predicted }) => predicted).length;
  return tallies.map((tally) => {
    const { predicted, right, confidence } = tally;
    const beyondNoise = predicted > 0 && binomialTest(right, predicted, confidence) < level;
    return { ...tally, beyondNoise };
  });
}

function acceptanceOf(
  confidences: Float64Array,
  correct: Uint8Array,
  { maxError = 0.02 }: Settings,
): Acceptance {
  const gate = AcceptanceThreshold.fit(confidences, correct, { maxError });
  const { delta, threshold, coverage, error } = gate;
  return {
    maxError,
    delta,
    ...(Number.isFinite(threshold) && { threshold }),
    coverage,
    error,
    rowsNeeded: rowsToAccept(maxError, delta),
  };
}

function onClassifier(
  judged: JudgedClassifier,
  { ece, bias }: CalibrationTest,
  settings: Settings,
): ClassifierFindings {
  const { probs, labels } = judged;
  const { bins } = settings;
  const top = topLabel(probs, labels);
  return {
    samples: judged.task.samples,
    before: { ece, classwiseEce: classwiseEce(probs, labels, { bins }), nll: nll(probs, labels) },
    temperatureScaling: scaleHeldOut(judged, settings),
    ...(bias && { biasRepair: mendHeldOut(judged, bias, settings) }),
    acceptance: acceptanceOf(top.confidences, top.correct, settings),
    classes: byClass(judged, top),
  };
}

function onOtherClassifier(judged: AnyClassifier, settings: Settings): Findings {
  const repair = repairByInput(judged, settings);
  if ('probs' in judged)
    return { repair, classes: tallyClasses(judged, topLabel(judged.probs, judged.labels)) };
  if ('held' in judged)
    return { repair, ...(judged.classSums && { classes: classFigures(judged.classSums) }) };
  const { rows, scores, flags } = judged.tally;
  // Its guarantee is for independent rows that count the same.
  return { repair, ...(rows.arePlain && { acceptance: acceptanceOf(scores, flags, settings) }) };
}

const LEVELS = [0.5, 0.8, 0.9, 0.95, 0.99];

function byLevel({ task }: JudgedRegressor, outputs: Output[]): RegressorFindings['levels'] {
  const predictive = predictiveOf(task.samples);
  const deviations = outputs.map(deviationsOff);
  return LEVELS.map((level) => {
    const half = predictive.quantile((1 + level) / 2);
    const coverage = meanOf(
      Float64Array.from(deviations, (z) => shareWithin(half, z, outputs[0].weights)),
    );
    return { level, coverage, ...wilsonInterval(coverage, rowsWorth(outputs[0])) };
  });
}

function onRegressor(judged: JudgedRegressor, { seed = 0 }: Settings): RegressorFindings {
  const { task, weights } = judged;
  const outputs = splitOutputs(judged);
  const canTry = task.inputs >= LEAST_ROWS && !weights;
  const errors = Float64Array.from(outputs, (output) => rootMeanSquare(output.errors, weights));
  return withoutUnset({
    rmse: rootMeanSquare(errors),
    outputs: outputs.map((output, j) => ({
      rmse: errors[j],
      ...(canTry && { conformal: widenHeldOut(output, seed) }),
    })),
    levels: outputs[0].std && byLevel(judged, outputs),
    ranking: canTry && outputs[0].std ? testRanking(outputs) : undefined,
  });
}

export function findingsOn(judged: Judged, { calibration }: Verdict, settings: Settings): Findings {
  if (!ofClassifier(judged)) return { regressor: onRegressor(judged, settings) };
  const labelIssues = findLabelIssues(judged);
  return {
    ...(isPlain(judged)
      ? { classifier: onClassifier(judged, calibration!, settings) }
      : onOtherClassifier(judged, settings)),
    ...(labelIssues && { labelIssues }),
  };
}
