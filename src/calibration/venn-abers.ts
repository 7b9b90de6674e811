import {
  checkOptions,
  damaged,
  is,
  readArray,
  restore,
  type ArrayInput,
  type FlatArray,
  type LabelsInput,
} from '../core/index.js';
import { refuseOptions } from '../core/no-options.js';
import { toResult, type ArrayResult } from '../core/result.js';
import { countBelow } from '../math/index.js';
import { BaseCalibrator, fitMaps, restoreMaps } from './base.js';
import {
  column,
  FLOAT32_REACH,
  HELD_OUT_RULES,
  inShapeOf,
  OUTCOME_RULES,
  readColumns,
  SET_AT_FIT,
  toLogits,
  type CalibratorInput,
  type Columns,
  type Outcome,
} from './calibrator.js';
import { warnOfHarm } from './harm.js';
import type { HeldOut } from './held-out.js';
import { readLabelled } from './labelled.js';
import { predictedBy } from './predicted.js';
import { countInputs, forEachScore, totalWeight, unitOf, type Rows } from './rows.js';
import {
  bothClasses,
  inputOf,
  isScoreInput,
  recoverLogOdds,
  toLogOdds,
  type ScoreOptions,
} from './scores.js';

type Input = CalibratorInput | 'scores';

/** A step function: `values[i]` where i of the ascending `edges` are below the score. */
interface Steps {
  edges: number[];
  values: number[];
}

const valueAt = ({ edges, values }: Steps, score: number): number =>
  values[countBelow(edges, score)];

/** The indices of the corners of the greatest convex function below these points. */
function lowerHull(x: readonly number[], y: readonly number[]): number[] {
  const hull: number[] = [];
  const bendsUp = (a: number, b: number, c: number): boolean =>
    (y[b] - y[a]) * (x[c] - x[b]) < (y[c] - y[b]) * (x[b] - x[a]);
  for (let i = 0; i < x.length; i++) {
    while (hull.length > 1 && !bendsUp(hull.at(-2)!, hull.at(-1)!, i)) hull.pop();
    hull.push(i);
  }
  return hull;
}

/**
 * For every score at once: the isotonic frequency of class k there, after adding a row of class k with
 * that score. Higher scores stand for class k.
 *
 * An isotonic fit is the slope of the hull of the running totals. The new row pools with a run that
 * starts at or before its place and ends at a corner of that hull. As its place moves up, neither the
 * frequency nor that corner goes back, so one pass finds them all.
 */
function fitSteps(scores: Float64Array, rows: Rows, k: number): Steps {
  const [distinct, weights, hits]: number[][] = [[], [0], [0]];
  forEachScore(
    scores.map((score) => -score),
    rows,
    k,
    ({ score, positives, negatives }) => {
      distinct.push(0 - score);
      weights.push(weights.at(-1)! + positives + negatives);
      hits.push(hits.at(-1)! + positives);
    },
  );
  // The new row weighs as much as one of the equal rows that these are worth.
  const added = totalWeight(rows) / countInputs({ ...rows, inputs: undefined })[0];
  const hull = lowerHull(weights, hits);
  const steps: Steps = { edges: [], values: [] };
  for (let place = 0, corner = 0; place < weights.length; place++) {
    const pooledTo = (at: number): number =>
      (hits[hull[at]] - hits[place] + added) / (weights[hull[at]] - weights[place] + added);
    while (hull[corner] < place) corner++;
    if (place > 0 && Math.min(1, pooledTo(corner)) <= steps.values.at(-1)!) continue;
    while (corner + 1 < hull.length && pooledTo(corner + 1) <= pooledTo(corner)) corner++;
    if (place > 0) steps.edges.push(distinct[place - 1]);
    steps.values.push(Math.min(1, pooledTo(corner)));
  }
  return steps;
}

/** @param steps - Of class 0 over the negated score, which is 1 - p0, and of class 1, which is p1. */
function merge([zero, one]: readonly Steps[], scores: Float64Array): Float64Array {
  return bothClasses(scores, (score) => {
    const p1 = valueAt(one, score);
    return p1 / (valueAt(zero, -score) + p1);
  });
}

/** The score of each row. It overwrites logits, whose log-odds do not saturate. */
function scoresOf(columns: Columns, outputs: Input): Float64Array {
  return column(outputs === 'logits' ? toLogOdds(columns) : columns, 1);
}

function warnOfRows(rows: Rows): string[] {
  const { y } = rows;
  const warnings = [];
  if (y.every((label) => label === y[0])) {
    warnings.push(
      `Every label is ${y[0]}, so a probability says only how many rows scored beyond it. Fit on more held-out rows.`,
    );
  }
  if (unitOf(rows) !== 'rows') {
    warnings.push(
      `The rows ${rows.inputs ? 'of one input go together' : 'have unequal weights'}, so p0 and p1 have no guarantee. ` +
        'It needs independent rows that count alike.',
    );
  }
  return warnings;
}

/** With fewer rows, the added one is a share that shows. */
const LEAST_ROWS = 100;

function warnOfWorse(held: HeldOut<Input>, fitted: Float64Array): string[] {
  const count = Math.round(countInputs(held)[0]);
  if (count >= LEAST_ROWS)
    return warnOfHarm(toLogits(held.columns, held.reading), predictedBy(fitted, held), held, 2);
  return [
    `With only ${count} ${unitOf(held)}, probabilities are drawn towards one half, which can leave a good model worse. ` +
      'Fit on more held-out rows, and see how far apart p0 and p1 are.',
  ];
}

const KIND = 'venn-abers';

/**
 * Isotonic calibration for few rows, of two classes (Vovk, Petej and Fedorova 2015). p0 and p1 are the
 * isotonic fit at a new score, once it is added with the label 0 and once with 1. For exchangeable rows,
 * the one that belongs to the true label is calibrated. `apply` gives `p1 / (1 - p0 + p1)`, which has
 * no guarantee, and is never 0 or 1.
 *
 * @example
 * const chance = VennAbers.fit(confidences, correct).apply(newConfidences);
 */
export class VennAbers extends BaseCalibrator<CalibratorInput | 'scores'> {
  private constructor(
    private readonly steps: readonly Steps[],
    private readonly outcome: Outcome<Input>,
  ) {
    super(KIND, outcome);
  }

  /** @param values - Held-out scores, [N], or two columns. Only their order matters. */
  static fit(values: ArrayInput, y: LabelsInput, options: ScoreOptions = {}): VennAbers {
    checkOptions('VennAbers.fit', options, { outputs: isScoreInput, ...HELD_OUT_RULES });
    const array = readArray(values, 'values');
    const outputs = inputOf(array, options);
    return fitMaps(readLabelled(array, y, outputs, options, true), (held) => {
      const scores = scoresOf({ ...held.columns, data: held.columns.data.slice() }, outputs);
      const steps = [
        fitSteps(
          scores.map((score) => -score),
          held,
          0,
        ),
        fitSteps(scores, held, 1),
      ];
      // Scores were no probabilities, so no fit can leave them worse.
      const harm = outputs === 'scores' ? [] : warnOfWorse(held, merge(steps, scores));
      return new VennAbers(steps, {
        ...held.reading,
        warnings: [...held.warnings, ...warnOfRows(held), ...harm],
        converged: true,
      });
    });
  }

  static fromJSON(json: unknown): VennAbers {
    return restoreMaps(json, KIND, (one) => {
      const { edges, values, ...outcome } = restore<
        Outcome<Input> & { edges: number[][]; values: number[][] }
      >(one, KIND, {
        ...OUTCOME_RULES,
        outputs: isScoreInput,
        edges: is.listOf(is.listOf(is.number)),
        values: is.listOf(is.listOf(is.share)),
      });
      const isWhole = (k: number): boolean =>
        values[k].length === edges[k].length + 1 &&
        !values[k].includes(0) &&
        edges[k].every((edge, i) => !(edge <= edges[k][i - 1]));
      if (edges.length !== 2 || values.length !== 2 || ![0, 1].every(isWhole))
        throw damaged(KIND, 'each of two classes needs ascending edges, with a value on each side');
      const steps = [0, 1].map((k) => ({ edges: [...edges[k]], values: [...values[k]] }));
      return new VennAbers(steps, outcome);
    });
  }

  /**
   * Both probabilities of class 1, for each row or each of several labels. They are far apart where
   * held-out rows were few. The pair is no confidence interval.
   */
  predictPairs(values: ArrayInput, none?: never): { p0: ArrayResult; p1: ArrayResult } {
    refuseOptions('VennAbers.predictPairs', none, SET_AT_FIT);
    const array = readArray(values, 'values');
    const [p0, p1] = [0, 1].map((label) => {
      const { data, shape } = this.byLabel
        ? this.eachLabel(array, (one, own) => one.givenLabel(own, label).data)
        : this.givenLabel(array, label);
      return toResult(data, shape);
    });
    return { p0, p1 };
  }

  /** @internal */
  protected applyOne(values: FlatArray): FlatArray<Float64Array> {
    const columns = readColumns(values, this.outcome, 2);
    return inShapeOf(columns, merge(this.steps, scoresOf(columns, this.outputs)));
  }

  /** @internal */
  protected mapOne(given: CalibratorInput): ((values: FlatArray) => Float64Array) | undefined {
    const { steps, outputs } = this;
    if (given === outputs)
      return (values) => merge(steps, scoresOf(readColumns(values, { outputs }, 2), outputs));
    // Nothing says whether its scores were a model's margins, its probabilities or something else.
    if (outputs !== 'logits') return undefined;
    const reach = [-Number.MAX_VALUE, -FLOAT32_REACH, FLOAT32_REACH, Number.MAX_VALUE];
    const ends = column({ data: merge(steps, Float64Array.from(reach)), classes: 2 }, 1);
    const lost = Math.max(ends[1] - ends[0], ends[3] - ends[2]);
    return (probs) => merge(steps, column(recoverLogOdds(probs, lost, 2), 1));
  }

  /** @internal */
  protected fields(): object {
    return {
      edges: this.steps.map(({ edges }) => [...edges]),
      values: this.steps.map(({ values }) => [...values]),
      ...this.outcome,
    };
  }

  private givenLabel(values: FlatArray, label: number): FlatArray<Float64Array> {
    const columns = readColumns(values, this.outcome, 2);
    const steps = this.steps[label];
    const both = bothClasses(scoresOf(columns, this.outputs), (score) =>
      label ? valueAt(steps, score) : 1 - valueAt(steps, -score),
    );
    const shape = columns.binary ? columns.shape : columns.shape.slice(0, -1);
    return { data: column({ data: both, classes: 2 }, 1), shape };
  }
}
