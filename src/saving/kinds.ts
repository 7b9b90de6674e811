// The class of each stored format. Each is imported only when a file of its format is opened.
import { isRecord, kindOf } from '../core/index.js';
import type { FittedClass } from './fitted.js';

type Classes = Record<string, () => Promise<FittedClass>>;

const BY_KIND: Classes = {
  'acceptance-threshold': async () =>
    (await import('../conformal/acceptance.js')).AcceptanceThreshold,
  'adaptive-conformal': async () => (await import('../conformal/adaptive.js')).AdaptiveConformal,
  'classification-accumulator': async () =>
    (await import('../metrics/accumulator.js')).ClassificationAccumulator,
  'conformal-classifier': async () =>
    (await import('../conformal/classifier.js')).ConformalClassifier,
  'conformal-forecaster': async () =>
    (await import('../conformal/forecaster.js')).ConformalForecaster,
  'conformal-regressor': async () => (await import('../conformal/regressor.js')).ConformalRegressor,
  'density-conformal': async () => (await import('../conformal/density.js')).DensityConformal,
  'density-model': async () => (await import('../models/density/density-model.js')).DensityModel,
  'expert-estimator': async () =>
    (await import('../deferral/routing/estimator.js')).ExpertEstimator,
  isotonic: async () => (await import('../calibration/isotonic.js')).IsotonicCalibration,
  knn: async () => (await import('../ood/knn.js')).KnnDetector,
  'last-layer-laplace': async () => (await import('../models/laplace/laplace.js')).LastLayerLaplace,
  'learn-then-test': async () => (await import('../conformal/learn-then-test.js')).LearnThenTest,
  mahalanobis: async () => (await import('../ood/mahalanobis.js')).MahalanobisDetector,
  'matching-bandit': async () => (await import('../deferral/matching/bandit.js')).MatchingBandit,
  'platt-scaling': async () => (await import('../calibration/platt.js')).PlattScaling,
  'prior-correction': async () =>
    (await import('../calibration/prior-correction.js')).PriorCorrection,
  'regression-accumulator': async () =>
    (await import('../metrics/accumulator.js')).RegressionAccumulator,
  'risk-control': async () => (await import('../conformal/risk-control.js')).RiskControl,
  'std-scaling': async () => (await import('../calibration/std-scaling.js')).StdScaling,
  'table-preparation': async () =>
    (await import('../datasets/preparation/table.js')).TablePreparation,
  'temperature-scaling': async () =>
    (await import('../calibration/temperature.js')).TemperatureScaling,
  'text-classifier': async () =>
    (await import('../text/classifier/text-classifier.js')).TextClassifier,
  'text-preparation': async () => (await import('../datasets/preparation/text.js')).TextPreparation,
  'vector-scaling': async () => (await import('../calibration/vector.js')).VectorScaling,
  'venn-abers': async () => (await import('../calibration/venn-abers.js')).VennAbers,
};

/** The deferral methods share one format, in which `method` names the class. */
const BY_METHOD: Classes = {
  CompareConfidence: async () =>
    (await import('../deferral/learned/compare-confidence.js')).CompareConfidence,
  DifferentiableTriage: async () =>
    (await import('../deferral/learned/triage.js')).DifferentiableTriage,
  LceSurrogate: async () => (await import('../deferral/learned/joint.js')).LceSurrogate,
  MixtureOfExperts: async () => (await import('../deferral/learned/joint.js')).MixtureOfExperts,
  OVASurrogate: async () => (await import('../deferral/learned/joint.js')).OVASurrogate,
  RealizableSurrogate: async () =>
    (await import('../deferral/learned/joint.js')).RealizableSurrogate,
  SelectivePrediction: async () =>
    (await import('../deferral/learned/selective.js')).SelectivePrediction,
};

/** Our class for what was stored, if we have one. */
export async function classOf(json: unknown): Promise<FittedClass | undefined> {
  const kind = kindOf(json);
  const [classes, name] =
    kind === 'deferral-method' && isRecord(json) ? [BY_METHOD, json.method] : [BY_KIND, kind];
  return typeof name === 'string' && Object.hasOwn(classes, name) ? classes[name]() : undefined;
}
