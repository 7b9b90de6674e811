// How each method is fitted, and how what it stores is opened.
import { PriorCorrection, StdScaling } from '../../calibration/index.js';
import {
  AcceptanceThreshold,
  ConformalClassifier,
  ConformalRegressor,
  LearnThenTest,
  RiskControl,
} from '../../conformal/index.js';
import type { Fit, Fitted } from './fitter.js';
import { CALIBRATORS, fitCalibrator, useCalibrator } from './fitters/calibrators.js';
import { fitIntervals, fitSets, useIntervals, useSets } from './fitters/conformal.js';
import { fitPrior, usePrior } from './fitters/prior.js';
import { fitStdScaling, useStdScaling } from './fitters/std.js';
import {
  fitAcceptance,
  fitLearnThenTest,
  fitRiskControl,
  useAcceptance,
  useLearnThenTest,
  useRiskControl,
} from './fitters/thresholds.js';
import type { MethodName } from './methods.js';

export const FITS: Record<MethodName, Fit> = {
  temperature: fitCalibrator,
  vector: fitCalibrator,
  platt: fitCalibrator,
  isotonic: fitCalibrator,
  'venn-abers': fitCalibrator,
  prior: fitPrior,
  lac: fitSets,
  aps: fitSets,
  raps: fitSets,
  risk: fitRiskControl,
  threshold: fitAcceptance,
  'learn-then-test': fitLearnThenTest,
  intervals: fitIntervals,
  std: fitStdScaling,
};

type Open = (json: unknown) => Fitted;

const calibrator =
  (method: keyof typeof CALIBRATORS): Open =>
  (json) =>
    useCalibrator(method, CALIBRATORS[method].fromJSON(json));

export const BY_KIND: Record<string, Open> = {
  'temperature-scaling': calibrator('temperature'),
  'vector-scaling': calibrator('vector'),
  'platt-scaling': calibrator('platt'),
  isotonic: calibrator('isotonic'),
  'venn-abers': calibrator('venn-abers'),
  'prior-correction': (json) => usePrior(PriorCorrection.fromJSON(json)),
  'conformal-classifier': (json) => useSets(ConformalClassifier.fromJSON(json)),
  'risk-control': (json) => useRiskControl(RiskControl.fromJSON(json)),
  'acceptance-threshold': (json) => useAcceptance(AcceptanceThreshold.fromJSON(json)),
  'learn-then-test': (json) => useLearnThenTest(LearnThenTest.fromJSON(json)),
  'conformal-regressor': (json) => useIntervals(ConformalRegressor.fromJSON(json)),
  'std-scaling': (json) => useStdScaling(StdScaling.fromJSON(json)),
};
