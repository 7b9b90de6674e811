import ndarray, { type NdArray } from 'ndarray';
import {
  checkFinite,
  checkRows,
  drawsByRow,
  is,
  numberRule,
  readVector,
  type ArrayInput,
  type NumericArray,
  type Rule,
} from '../../core/index.js';
import { sumOf } from '../assignment/problem.js';
import { dealOut } from '../routing/strategies.js';
import { Settings } from './settings.js';

export interface BatchScheme {
  size: number;
  /** Of the shuffle. */
  seed: number;
}

export interface CapacityScheme {
  /** The share of each batch that the experts decide between them. */
  deferralRate: number;
  /** Whether their shares are equal, or drawn from a normal distribution. */
  distribution: 'homogeneous' | 'variable';
  /** For `'variable'`, as are the next two: the deviation, as a share of the mean. */
  distributionStdev?: number;
  distributionSeed?: number;
  variableCapacityPerBatch?: boolean;
  /** How many of the experts are present. It needs the next two. Default: all. */
  nExperts?: number;
  nExpertsSeed?: number;
  variableExpertsPerBatch?: boolean;
}

export interface ScenarioOptions {
  /** The number of cases. */
  rows: number;
  /** The size of the team. */
  experts: number;
  batch: BatchScheme;
  capacity: CapacityScheme;
  /** One for each case. No batch then spans two of them. */
  timestamps?: ArrayInput;
  /** Of `assignment`. Default 0. */
  seed?: number;
}

export interface Scenario {
  /** The batch of each case, counting from 0. */
  batches: Int32Array;
  /** The cases of each batch, in their shuffled order. */
  members: Int32Array[];
  /** Shape [batches, E]. */
  capacities: NdArray<Int32Array>;
  /** The cases dealt out at random, to train on: an expert's index, or -1 for none. */
  assignment: Int32Array;
}

export function readBatchScheme(place: Settings): BatchScheme {
  return place.read<BatchScheme>({ size: is.required(is.count), seed: is.required(is.seed) });
}

export function readCapacityScheme(place: Settings, team: number): CapacityScheme {
  const when = (needed: boolean, rule: Rule): Rule => (needed ? is.required(rule) : rule);
  const variable = place.at('distribution').given === 'variable';
  const some = place.at('nExperts').given !== undefined;
  return place.read<CapacityScheme>({
    deferralRate: is.required(is.share),
    distribution: is.required(is.oneOf('homogeneous', 'variable')),
    distributionStdev: when(variable, is.nonNegative),
    distributionSeed: when(variable, is.seed),
    variableCapacityPerBatch: when(variable, is.boolean),
    nExperts: numberRule(
      `an integer from 1 to the team's ${team}`,
      (n) => is.count.accepts(n) && n <= team,
    ),
    nExpertsSeed: when(some, is.seed),
    variableExpertsPerBatch: when(some, is.boolean),
  });
}

/** A share of a count, rounded down. The margin keeps 29% of 100 from coming to 28. */
export const shareOf = (count: number, share: number): number => Math.floor(count * share + 1e-9);

function cut(rows: number, { size, seed }: BatchScheme, timestamps?: NumericArray): Int32Array[] {
  const order = drawsByRow(seed, 'batches')(0).permutation(rows);
  return [...new Set(timestamps ?? [0])]
    .sort((a, b) => a - b)
    .flatMap((time) => {
      const own = timestamps ? order.filter((row) => timestamps[row] === time) : order;
      return Array.from({ length: Math.ceil(own.length / size) }, (_, i) =>
        own.slice(i * size, (i + 1) * size),
      );
    });
}

function capacitiesOf(rows: number, batch: number, team: number, scheme: CapacityScheme): number[] {
  const { nExperts = team, nExpertsSeed = 0, distributionSeed = 0, distributionStdev = 0 } = scheme;
  const chosen = drawsByRow(nExpertsSeed, 'presence')(scheme.variableExpertsPerBatch ? batch : 0);
  const present = chosen.permutation(team).subarray(0, nExperts);
  const draws = drawsByRow(distributionSeed, 'shares')(scheme.variableCapacityPerBatch ? batch : 0);
  const spread = scheme.distribution === 'variable' ? distributionStdev : 0;
  const drawn = Array.from({ length: team }, () => Math.max(0, 1 + spread * draws.normal()));
  const anyone = present.some((expert) => drawn[expert] > 0);
  const weights = drawn.map((weight, expert) =>
    !present.includes(expert) ? 0 : anyone ? weight : 1,
  );
  const [deferred, total] = [shareOf(rows, scheme.deferralRate), sumOf(weights)];
  const capacities = weights.map((weight) => Math.floor((deferred * weight) / total));
  for (const at of draws.permutation(nExperts).subarray(0, deferred - sumOf(capacities)))
    capacities[present[at]]++;
  return capacities;
}

/**
 * Cuts cases into batches, and gives the experts their capacities in each, as OpenL2D does. Between
 * them they get exactly the deferral rate's share of a batch, rounded down.
 */
export function makeScenario(options: ScenarioOptions): Scenario {
  const settings = new Settings(options, 'makeScenario');
  const {
    rows,
    experts,
    seed = 0,
    ...given
  } = settings.read<ScenarioOptions>({
    rows: is.required(is.count),
    experts: is.required(is.count),
    batch: is.required(is.object),
    capacity: is.required(is.object),
    timestamps: is.anything,
    seed: is.seed,
  });
  const timestamps = given.timestamps && readVector(given.timestamps, 'timestamps');
  if (timestamps) {
    checkRows('timestamps', timestamps.length, 'the scenario', rows);
    checkFinite({ data: timestamps, shape: [rows] }, 'timestamps');
  }
  const scheme = readCapacityScheme(settings.at('capacity'), experts);
  const members = cut(rows, readBatchScheme(settings.at('batch')), timestamps);
  const [batches, assignment] = [new Int32Array(rows), new Int32Array(rows)];
  const drawsOf = drawsByRow(seed, 'dealing');
  const capacities = members.flatMap((cases, batch) => {
    const [own, draws] = [capacitiesOf(cases.length, batch, experts, scheme), drawsOf(batch)];
    dealOut(draws.permutation(cases.length), cases.length, own, draws).forEach((expert, i) => {
      batches[cases[i]] = batch;
      assignment[cases[i]] = expert;
    });
    return own;
  });
  return {
    batches,
    members,
    capacities: ndarray(Int32Array.from(capacities), [members.length, experts]),
    assignment,
  };
}
