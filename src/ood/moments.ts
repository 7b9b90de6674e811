// The means of groups of rows, and the covariance that they share.
import { addScatter, columnBlocks, type RowSource } from '../math/scatter.js';
import { addScaled } from '../math/vectors.js';

interface Group {
  count: number;
  mean: Float64Array;
}

export interface Moments {
  groups: Group[];
  /** Only its lower half counts. */
  covariance: Float64Array;
}

/** By a step towards them, which leaves the mean of a constant feature exact. */
function join(group: Group, values: Float64Array, count: number): void {
  const { mean } = group;
  const share = count / (group.count += count);
  for (let j = 0; j < mean.length; j++) mean[j] += (values[j] - mean[j]) * share;
}

function meanScatter(rows: RowSource, divisor: number): Float64Array {
  const scatter = new Float64Array(rows.width ** 2);
  for (const { columns, depth } of columnBlocks(rows)) addScatter(scatter, columns, depth);
  for (let at = 0; at < scatter.length; at++) scatter[at] /= divisor;
  return scatter;
}

export function momentsOf({ count, width, at }: RowSource, labels: Int32Array): Moments {
  const groups = new Map<number, Group>();
  labels.forEach((label, i) => {
    if (!groups.has(label)) groups.set(label, { count: 0, mean: new Float64Array(width) });
    join(groups.get(label)!, at(i), 1);
  });
  const residual = (i: number): Float64Array => {
    const row = at(i);
    addScaled(row, 0, groups.get(labels[i])!.mean, 0, width, -1);
    return row;
  };
  return {
    groups: [...groups.values()],
    covariance: meanScatter({ count, width, at: residual }, count),
  };
}

/** The moments of the same rows as one group. Its covariance gains that of the groups' means. */
export function asOneGroup({ groups, covariance }: Moments): Moments {
  const width = groups[0].mean.length;
  const all = { count: 0, mean: new Float64Array(width) };
  for (const { mean, count } of groups) join(all, mean, count);
  const offset = (k: number): Float64Array =>
    groups[k].mean.map((x, j) => (x - all.mean[j]) * Math.sqrt(groups[k].count));
  const total = meanScatter({ count: groups.length, width, at: offset }, all.count);
  addScaled(total, 0, covariance, 0, total.length, 1);
  return { groups: [all], covariance: total };
}
