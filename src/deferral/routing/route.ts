import {
  checkOptions,
  drawsByRow,
  formatShape,
  is,
  readArray,
  UncertaintyError,
  type ArrayInput,
} from '../../core/index.js';
import { checkCapacities } from '../assignment/problem.js';
import {
  readCases,
  type Cases,
  type CostOptions,
  type KnownCases,
  type TopLabelCases,
} from './cases.js';
import { STRATEGIES, type RoutingStrategy } from './strategies.js';
import { costWarnings, tieWarnings } from './warnings.js';

export interface RouteOptions extends CostOptions {
  /** Default: `'optimal'` where `expertsRight` is given, and otherwise `'rejection'`. */
  strategy?: RoutingStrategy;
  /** The classifier was trained with the class weights `[lambda, 1]`, so that it decides at 0.5. Default false. */
  weighted?: boolean;
  /** What it costs that an expert decides a case, for `'optimal'` and `'greedy'`. Default 0. */
  reviewCost?: number;
  /** Fills the experts' capacities, even with cases that the classifier would do better. Default false. */
  exact?: boolean;
  /** In place of `batches`: so many cases in a row make a batch. The last may be short. */
  batchSize?: number;
  /** For the strategies that choose experts at random. */
  seed?: number;
}

export interface Routed {
  /** Who decides each case: an expert's index, or -1 for the classifier. */
  assignment: Int32Array;
  /** The classifier's cheapest decision, on every case. */
  predictions: Int32Array;
  /** Where ties decided, or the estimator had another `lambda`. */
  warnings: string[];
}

/** The rows of each batch that has any. */
function rowsByBatch(
  { rows, batches }: KnownCases,
  count: number,
  batchSize = Infinity,
): Map<number, number[]> {
  const members = new Map<number, number[]>();
  for (let row = 0; row < rows; row++) {
    const batch = batches?.[row] ?? Math.floor(row / batchSize);
    if (!is.index.accepts(batch) || batch >= count) {
      throw new UncertaintyError(
        'INVALID_INPUT',
        `Case ${row} is in batch ${batch}, but batches are numbered from 0` +
          (count < Infinity ? `, and capacities has rows for ${count}.` : '.'),
      );
    }
    if (!members.has(batch)) members.set(batch, []);
    members.get(batch)!.push(row);
  }
  return members;
}

/**
 * Decides who decides each case: the classifier, or one of the experts, within their capacities.
 *
 * @param capacities - The most cases of each expert in a batch: shape [E], or [batches, E].
 * @example
 * const { assignment } = route({ probs }, [200]); // the 200 least sure go to one person
 * route({ confidence }, [200]); // the same from only the top label's confidence
 * route({ probs, expertsRight }, [10, 10, 5], { batchSize: 100, lambda: 0.1 });
 */
export function route(
  cases: Cases | TopLabelCases,
  capacities: ArrayInput,
  options: RouteOptions = {},
): Routed {
  const { assignment, known, warnings } = routeCases(cases, capacities, options);
  return { assignment, predictions: known.predictions, warnings };
}

/** The same, with the cases as they were read, from which `defer` gives its reasons. */
export function routeCases(
  cases: Cases | TopLabelCases,
  capacities: ArrayInput,
  options: RouteOptions,
): Omit<Routed, 'predictions'> & { known: KnownCases } {
  checkOptions('route', options, {
    strategy: is.oneOf(...Object.keys(STRATEGIES)),
    lambda: is.positive,
    weighted: is.boolean,
    reviewCost: is.nonNegative,
    exact: is.boolean,
    batchSize: is.count,
    seed: is.seed,
  });
  const { lambda = 1, weighted = false, reviewCost = 0, exact = false, batchSize } = options;
  const limits = readArray(capacities, 'capacities');
  const [byBatch, experts] = [limits.shape.length === 2, limits.shape.at(-1)!];
  if (limits.shape.length > 2 || !experts) {
    throw new UncertaintyError(
      'SHAPE_MISMATCH',
      `capacities has shape ${formatShape(limits.shape)}, but it must be [experts] or [batches, experts].`,
    );
  }
  checkCapacities(limits);
  const known = readCases(cases, experts, lambda, weighted);
  const { strategy = cases.expertsRight ? 'optimal' : 'rejection' } = options;
  const missing = STRATEGIES[strategy].needs.find((name) => !cases[name]);
  const fault =
    (missing && `the strategy '${strategy}' needs ${missing} among the cases`) ||
    (batchSize && known.batches && 'batches and batchSize say the same. Give one') ||
    (byBatch &&
      limits.shape[0] > 1 &&
      !batchSize &&
      !known.batches &&
      'capacities has several batches. Give batches or batchSize');
  if (fault)
    throw new UncertaintyError('INVALID_OPTION', `route: ${fault}.`, {
      option: missing ? 'strategy' : 'batchSize',
    });

  const drawsOf = drawsByRow(options.seed, 'route');
  const assignment = new Int32Array(known.rows);
  const members = rowsByBatch(known, byBatch ? limits.shape[0] : Infinity, batchSize);
  for (const [batch, rows] of members) {
    const start = byBatch ? batch * experts : 0;
    const own = Array.from(limits.data.subarray(start, start + experts), (room) =>
      Math.min(room, rows.length),
    );
    STRATEGIES[strategy]
      .route({ cases: known, rows, capacities: own, exact, reviewCost, draws: drawsOf(batch) })
      .forEach((decider, i) => (assignment[rows[i]] = decider));
  }
  const warnings = [
    ...(STRATEGIES[strategy].needs.includes('expertsRight') ? costWarnings(cases, lambda) : []),
    ...(strategy === 'rejection' ? tieWarnings(known, members.values(), assignment) : []),
  ];
  return { assignment, known, warnings };
}
