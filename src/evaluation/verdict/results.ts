// The statistics that a report puts into words, as plain JSON.
import type { Interval, ReliabilityCurve } from '../../metrics/index.js';

/** How well one score tells unfamiliar inputs from familiar ones, with a 95% interval for its AUROC. */
export interface ScoreVerdict extends Interval {
  name: string;
  /** Whether it is the model's own: attached by `withScores`, or offered by its head. */
  own: boolean;
  auroc: number;
  /** What the whole interval allows, from `'Yes'` to `'No'`. Absent where the rows are too few to tell. */
  grade?: string;
  /** The share of unfamiliar inputs above a threshold that flags at most 5% of the familiar ones. */
  caught?: number;
}

export interface Verdict {
  /**
   * `'bad'` where a fault is more than chance, and `'good'` where the rows also rule out a large one.
   * It is `'unknown'` for too few rows, with `fitsByRank`, and where none of `calibration`, `labels` and `intervals` is tested.
   */
  tone: 'good' | 'bad' | 'unknown';
  /** For a classifier without `multiLabel`. */
  calibration?: {
    /** The mean probability of the top label. */
    confidence: number;
    accuracy: number;
    /** Mean confidence less accuracy: positive for an overconfident model. */
    gap: number;
    ece: number;
    /** Whether the gap or the ECE is beyond chance. */
    beyondNoise: boolean;
    /** Whether the gap is, so that its sign can be told. */
    gapBeyondNoise: boolean;
    /** The ECE that a calibrated model passes only 3 times in 200. */
    noise: number;
    /** A 95% upper bound on the true ECE, and where `bias` is tested, on the error of any one class's probability. */
    atMost: number;
    /**
     * A class's own probabilities that are further from what came true than chance explains. It is
     * tested where each input has one label, all of its probabilities, and no weight.
     */
    bias?: {
      /** Absent where the fault shows only over all the classes together. */
      classIndex?: number;
      /** The probabilities that are off. Absent where it is the class's mean over all rows. */
      range?: readonly [number, number];
      /** Their mean. */
      predicted: number;
      /** The share of them that came true. */
      observed: number;
      /** The calibrator that has a term for this fault. */
      mend: 'PlattScaling' | 'VectorScaling' | 'IsotonicCalibration';
    };
    /** Whether the bias is the main fault, and not a side of over- or underconfidence. */
    mainlyBiased: boolean;
  };
  /** With `multiLabel`, for each label. */
  labels?: {
    /** A fault that is more than chance, even among this many labels. `'high'` and `'low'` are of its mean probability. */
    fault?: 'high' | 'low' | 'overconfident' | 'underconfident' | 'uneven';
    /** For `'uneven'`, the probabilities that are off. */
    range?: readonly [number, number];
    /** Its mean probability, or for over- and underconfidence that of its likelier side. Absent where its truth is never known. */
    predicted?: number;
    /** How often that came true. */
    observed?: number;
    /** A 95% upper bound on its true calibration error. */
    atMost: number;
  }[];
  /** Of two groups or more, that of the lowest accuracy or highest RMSE: among those that are worse beyond chance, if any is. */
  worstGroup?: {
    group: string;
    metric: 'accuracy' | 'rmse';
    value: number;
    /** The same figure over all other groups together. */
    others: number;
    /** Whether it is worse than those by more than chance, even among this many groups. */
    beyondNoise: boolean;
  };
  /** For a regressor with deviations, and at most 100 outputs unless `findings` were asked for. */
  intervals?: Interval & {
    /** What the 90% intervals of all outputs together hold. `lower` and `upper` bound it. */
    coverage: number;
    /** A fault of all outputs together, which single ones may have too few rows to show. */
    pooledFault?: 'narrow' | 'wide';
    /** The targets fail the tests of the samples' mean and deviation, but their ranks among the samples pass. */
    fitsByRank?: true;
    outputs: (Interval & {
      coverage: number;
      /** The shares of targets below and above the prediction. The rest equal it. */
      below: number;
      above: number;
      /** What the intervals hold where the deviation is at most the median, and where it is above. */
      halves?: number[];
      /** The first test that it fails. `'high'` and `'low'` are of the predictions. */
      fault?: 'narrow' | 'wide' | 'high' | 'low' | 'shape' | 'uneven';
      /** Whether the rows rule out a large fault. */
      cleared: boolean;
    })[];
  };
  /** Where there were unfamiliar inputs. The score is fixed beforehand, as the best of several would flatter. */
  unfamiliar?: {
    score: ScoreVerdict;
    /** The plainest score, for comparison, and whether it does clearly better. */
    baseline?: ScoreVerdict & { better: boolean };
  };
}

/** A classifier's figures after each half of the rows is repaired by a calibrator fitted on the other. */
export interface Repair {
  ece: number;
  classwiseEce: number;
  nll: number;
  /** Whether the Brier score fell, and whether by more than chance. */
  gain: 'clear' | 'unclear' | 'none';
  /** Of the top label. */
  reliability: ReliabilityCurve<number[]>;
}

/** The same where halves are of whole inputs. */
export interface HeldOutRepair extends Pick<Repair, 'gain'> {
  /** Platt scaling is of each of several labels, or of a top label's confidence. */
  method: 'TemperatureScaling' | 'PlattScaling';
  temperature?: number;
  /** How many positions it is of, where those are a fair sample of very many. */
  positions?: number;
  /** With `multiLabel`, `ece` is the mean of the labels' own. */
  before: Pick<Repair, 'ece' | 'nll'>;
  after: Pick<Repair, 'ece' | 'nll'>;
}

/** What `AcceptanceThreshold` gives. It has a `threshold` unless it accepts no row, or all. */
export interface Acceptance {
  maxError: number;
  delta: number;
  threshold?: number;
  coverage: number;
  error: number;
  /** The fewest rows that could show such an error. */
  rowsNeeded: number;
}

/** How one class fares. */
export interface ClassFigures {
  /** How many rows have this label. */
  rows: number;
  predicted: number;
  right: number;
  /** The mean, where it is predicted. */
  confidence: number;
}

/** What could be done about the verdict. A string in place of a repair says why it was not tried. */
export interface Findings {
  /** For a classifier with one label for each input, all of its probabilities, and no weights. */
  classifier?: {
    /** All of these are of the mean of so many samples, and hold for that alone. With 0, of the prediction. */
    samples: number;
    /** As the predictions are. */
    before: Pick<Repair, 'ece' | 'classwiseEce' | 'nll'>;
    temperatureScaling: (Repair & { temperature: number }) | string;
    /** By the calibrator that the verdict's `bias` names. */
    biasRepair?: Repair | string;
    acceptance: Acceptance;
    classes: (ClassFigures & {
      /** Whether its confidence differs from its precision by more than chance, even among this many classes. */
      beyondNoise: boolean;
    })[];
  };
  /** For any other classifier. */
  repair?: HeldOutRepair | string;
  /** For top labels, one for each input and with no weights. */
  acceptance?: Acceptance;
  /** For a label at each position, and for weights. With those, the sums are weighted, and the largest weight is 1. */
  classes?: ClassFigures[];
  /** What `labelIssues` finds, where labels belong to whole inputs. `first` are the 100 likeliest. */
  labelIssues?: {
    count: number;
    /** With `multiLabel`, `label` is which one, and `guess` is 1 where it seems to be missing and 0 where it seems wrong. */
    first: { row: number; label: number; guess: number; quality: number }[];
  };
  regressor?: {
    rmse: number;
    /** `conformal` is a 90% interval, in deviations where there are any. It takes 20 rows, and no weights. */
    outputs: { rmse: number; conformal?: { halfWidth: number; coverage: number } }[];
    /** What central intervals hold, where there are deviations. */
    levels?: (Interval & { level: number; coverage: number })[];
    /** The RMSE where the deviation is at most the median, and where it is above. */
    ranking?: { sure: number; unsure: number; beyondNoise: boolean };
  };
}

export type CalibrationTest = Required<Verdict>['calibration'];
export type Bias = Required<CalibrationTest>['bias'];
export type IntervalTest = Required<Verdict>['intervals'];
export type OutputTest = IntervalTest['outputs'][number];
export type ClassifierFindings = Required<Findings>['classifier'];
export type LabelTest = Required<Verdict>['labels'][number];
export type RegressorFindings = Required<Findings>['regressor'];
