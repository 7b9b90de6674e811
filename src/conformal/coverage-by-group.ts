import {
  checkOptions,
  checkRows,
  isClassNames,
  is,
  isRecord,
  readArray,
  readIndices,
  readNamed,
  relativeWeights,
  UncertaintyError,
  describe,
  type ArrayInput,
  type GroupsInput,
  type LabelOptions,
  type LabelsInput,
  type WeightOptions,
} from '../core/index.js';
import { readValues } from '../metrics/read-values.js';
import { readRowGroups } from './row-groups.js';

export interface GroupCoverage {
  group: string;
  examples: number;
  /** The share of its sets or intervals that hold the truth. */
  coverage: number;
  /** The share of its rows whose every output is held. With one output, that is `coverage`. */
  jointCoverage: number;
  /** The mean number of classes in a set, or width of an interval. */
  meanSize: number;
}

/** For each row: the share of its truths that are held, and its mean size. */
type Judged = Record<'held' | 'sizes', Float64Array>;

function judgeSets(sets: readonly (readonly number[])[], y: ArrayInput): Judged {
  const labels = readIndices(y, 'y');
  checkRows('predicted', sets.length, 'y', labels.length);
  return {
    held: Float64Array.from(sets, (set, i) => Number(set.includes(labels[i]))),
    sizes: Float64Array.from(sets, (set) => set.length),
  };
}

function judgeIntervals(bounds: Record<'lower' | 'upper', ArrayInput>, y: ArrayInput): Judged {
  const truth = readArray(y, 'y');
  const { lower, upper } = readValues({ lower: bounds.lower, upper: bounds.upper, y: truth });
  const [rows, outputs] = [truth.shape[0], truth.data.length / truth.shape[0]];
  const [held, sizes] = [new Float64Array(rows), new Float64Array(rows)];
  truth.data.forEach((target, at) => {
    const row = Math.floor(at / outputs);
    held[row] += Number(lower[at] <= target && target <= upper[at]);
    sizes[row] += (upper[at] - lower[at]) / outputs;
  });
  return { held: held.map((count) => count / outputs), sizes };
}

/**
 * How often sets or intervals hold the truth in each group: a good average can hide a group that is
 * seldom covered. Measure it on other rows than the fit's.
 *
 * @param predicted - What `predictSets` or `predictIntervals` gave.
 * @example
 * coverageByGroup([[0], [0, 1], [1]], [0, 1, 0], ['a', 'a', 'b']); // coverage 1 in a, and 0 in b
 */
export function coverageByGroup(
  predicted: readonly (readonly number[])[] | { lower: ArrayInput; upper: ArrayInput },
  y: LabelsInput,
  groups: GroupsInput,
  options: WeightOptions & Pick<LabelOptions, 'classNames'> = {},
): GroupCoverage[] {
  checkOptions('coverageByGroup', options, { sampleWeight: is.anything, classNames: isClassNames });
  const areSets = Array.isArray(predicted) && predicted.every(Array.isArray);
  if (!areSets && !(isRecord(predicted) && 'lower' in predicted)) {
    throw new UncertaintyError(
      'INVALID_INPUT',
      `predicted is ${describe(predicted)}, but it must be a list of class indices for each row, or { lower, upper }.`,
    );
  }
  const truth = readNamed(y, 'y', options);
  const { held, sizes } =
    'lower' in predicted ? judgeIntervals(predicted, truth) : judgeSets(predicted, truth);
  // Missing groups must be refused, and not taken as one group.
  const rows = { groups: groups ?? null, sampleWeight: options.sampleWeight };
  return readRowGroups(rows, held.length, 'predicted').parts.map(({ group, members, weights }) => {
    const shares = weights && relativeWeights(weights);
    const total = (value: (row: number) => number): number =>
      members.reduce((sum, row, i) => sum + value(row) * (shares?.[i] ?? 1), 0);
    const count = total(() => 1);
    return {
      group: group!,
      examples: members.length,
      coverage: total((row) => held[row]) / count,
      jointCoverage: total((row) => Math.floor(held[row])) / count,
      meanSize: total((row) => sizes[row]) / count,
    };
  });
}
