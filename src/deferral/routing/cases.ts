// Reads and checks what is known of the cases to route.
import {
  advice,
  argmaxRows,
  binaryToColumns,
  checkFinite,
  checkOptions,
  checkRows,
  columnMeans,
  formatShape,
  is,
  isRecord,
  option,
  readArray,
  readIndices,
  readProbabilities,
  readVector,
  topOfRows,
  UncertaintyError,
  type ArrayInput,
  type FlatArray,
  type NumericArray,
} from '../../core/index.js';

/** What is known of N cases, and of the E experts who could decide them. */
export interface Cases {
  /** The classifier's probabilities, shape [N, K], or [N] for class 1. */
  probs: ArrayInput;
  /**
   * The chance that each expert is right: shape [N, E], or [E] where it is the same for all cases.
   * With `lambda`, cases of class 0 must have weighed that much in learning it.
   */
  expertsRight?: ArrayInput;
  /** Each expert's usual chance, for cases that are unfamiliar. Default: their mean of `expertsRight`. */
  priors?: ArrayInput;
  /** What `'rejection'` ranks by, higher for less sure. Default: the classifier's expected cost. */
  uncertainty?: ArrayInput;
  /** From `DensityConformal`. */
  familiarity?: ArrayInput;
  /** The batch of each case, counting from 0. */
  batches?: ArrayInput;
}

/** The same, where only the classifier's top label is known. */
export interface TopLabelCases extends Omit<Cases, 'probs'> {
  /** The chance that the classifier is right, shape [N]. */
  confidence: ArrayInput;
  /** Its class indices, shape [N]. They are only handed back. Default: all 0. */
  predictions?: ArrayInput;
}

export interface CostOptions {
  /** What a false positive costs, where a false negative costs 1. It needs two classes. Default 1. */
  lambda?: number;
}

export interface KnownCases {
  rows: number;
  /** The classifier's cheapest decision. */
  predictions: Int32Array;
  /** What an error on the case is expected to cost. */
  stakes: Float64Array;
  /** The chance that the classifier is right, with each class weighed by its cost. */
  modelRight: Float64Array;
  expertRight?: (row: number, expert: number) => number;
  priors?: NumericArray;
  uncertainty?: NumericArray;
  familiarity?: NumericArray;
  batches?: NumericArray;
}

/** What it is expected to cost that this expert, or with -1 the classifier, decides a case. */
export function expectedCost(cases: KnownCases, row: number, expert: number): number {
  return (
    cases.stakes[row] * (1 - (expert < 0 ? cases.modelRight[row] : cases.expertRight!(row, expert)))
  );
}

/** What `'rejection'` ranks a case by. The highest go first. */
export const rankedBy = (cases: KnownCases, row: number): number =>
  cases.uncertainty?.[row] ?? expectedCost(cases, row, -1);

function readChances(given: ArrayInput, name: string): FlatArray {
  const array = readArray(given, name);
  binaryToColumns(Float32Array, array, name, 'Give chances, not scores or percentages.');
  return array;
}

/** @param weighted - Whether training has weighed the classes by their costs already. */
function weigh(
  probs: FlatArray,
  lambda: number,
  weighted: boolean,
): Pick<KnownCases, 'predictions' | 'stakes' | 'modelRight'> {
  const [rows, classes] = probs.shape;
  const stakes = new Float64Array(rows).fill(1);
  let seen = probs;
  if (lambda !== 1) {
    if (classes > 2) {
      throw new UncertaintyError(
        'INVALID_OPTION',
        advice`${option('lambda')} is the cost of a false positive, which needs two classes, but there are ${classes}.`,
      );
    }
    const data = new Float64Array(probs.data);
    for (let row = 0; row < rows; row++) {
      const [negative, positive] = [data[2 * row], data[2 * row + 1]];
      stakes[row] = weighted
        ? lambda / (negative + lambda * positive)
        : lambda * negative + positive;
      if (!weighted) data.set([(lambda * negative) / stakes[row], positive / stakes[row]], 2 * row);
    }
    seen = { data, shape: probs.shape };
  }
  return { predictions: argmaxRows(seen), modelRight: topOfRows(seen), stakes };
}

function readTopLabels(given: TopLabelCases, lambda: number): ReturnType<typeof weigh> {
  if (lambda !== 1) {
    throw new UncertaintyError(
      'INVALID_OPTION',
      advice`${option('lambda')} needs the probability of each of two classes, but only the confidence in the top label is known. Leave it out, or give the probability of class 1.`,
    );
  }
  const modelRight = Float64Array.from(
    readVector(readChances(given.confidence, 'confidence'), 'confidence'),
  );
  const { length } = modelRight;
  const predictions = Int32Array.from(
    readIndices(given.predictions ?? new Int32Array(length), 'predictions'),
  );
  checkRows('confidence', length, 'predictions', predictions.length);
  return { predictions, modelRight, stakes: new Float64Array(length).fill(1) };
}

function readExperts(
  given: Omit<Cases, 'probs'>,
  rows: number,
  experts: number,
): Pick<KnownCases, 'expertRight' | 'priors'> {
  if (given.expertsRight === undefined) return {};
  const { data, shape } = readChances(given.expertsRight, 'expertsRight');
  const constant = shape.length === 1 && shape[0] === experts;
  if (!constant && (shape.length > 2 || shape[0] !== rows || (shape[1] ?? 1) !== experts)) {
    throw new UncertaintyError(
      'SHAPE_MISMATCH',
      `expertsRight has shape ${formatShape(shape)}, but for ${rows} cases and ${experts} capacities it must be [${rows}, ${experts}] or [${experts}].`,
    );
  }
  const priors = given.priors
    ? readChances(given.priors, 'priors').data
    : columnMeans(data, experts);
  checkRows('priors', priors.length, 'the team', experts);
  return { expertRight: (row, expert) => data[(constant ? 0 : row * experts) + expert], priors };
}

export function readCases(
  given: Cases | TopLabelCases,
  experts: number,
  lambda: number,
  weighted: boolean,
): KnownCases {
  const array = is.anything;
  const isTop = isRecord(given) && 'confidence' in given;
  checkOptions<object>(
    'route',
    given,
    {
      ...(isTop
        ? { confidence: is.required(array), predictions: array }
        : { probs: is.required(array) }),
      expertsRight: array,
      priors: array,
      uncertainty: array,
      familiarity: array,
      batches: array,
    },
    'array',
  );
  const model = isTop
    ? readTopLabels(given as TopLabelCases, lambda)
    : weigh(readProbabilities((given as Cases).probs), lambda, weighted);
  const rows = model.predictions.length;
  const [uncertainty, familiarity, batches] = (
    ['uncertainty', 'familiarity', 'batches'] as const
  ).map((name) => {
    if (given[name] === undefined) return undefined;
    const data = readVector(given[name], name);
    if (data.length !== rows) checkRows(isTop ? 'confidence' : 'probs', rows, name, data.length);
    checkFinite({ data, shape: [rows] }, name);
    return name === 'familiarity' ? readChances(data, name).data : data;
  });
  return {
    rows,
    ...model,
    ...readExperts(given, rows, experts),
    uncertainty,
    familiarity,
    batches,
  };
}
