// The one way from a pool of rows to a Dataset: split first, then fit all else on the training rows.
import type { DatasetInputs } from './arrays.js';
import { copyRows, withoutUnset, type FlatArray } from '../core/index.js';
import type { ByPart, Dataset, Split } from './dataset.js';
import { scaleOf } from './preparation/scale.js';
import {
  mapParts,
  planSplits,
  type Classes,
  type GivenRows,
  type SplitOptions,
} from './splitting.js';

/** The inputs of every part, and what describes them. */
export interface Prepared extends Pick<
  Dataset,
  'inputs' | 'preparation' | 'texts' | 'secondTexts' | 'files'
> {
  x: ByPart<DatasetInputs>;
  notes?: readonly string[];
}

/** All rows of a data set under one numbering, whichever files they came from. */
export interface Pool {
  name: string;
  rows: GivenRows;
  /** The classes, or targets of shape [N, units]. */
  truth: Classes | FlatArray;
  oodName?: string;
  notes?: readonly string[];
  prepare(rows: ByPart<Int32Array>): Prepared;
}

type Truth = Pick<Dataset, 'task' | 'units' | 'classNames' | 'targetScale'> & {
  take: (rows: Int32Array) => FlatArray;
};

function classTruth({ labels, names }: Classes): Truth {
  return {
    task: 'classification',
    units: names.length,
    classNames: names,
    take: (rows) => ({ data: rows.map((row) => labels[row]), shape: [rows.length] }),
  };
}

function targetTruth(targets: FlatArray, train: Int32Array): Truth {
  const units = targets.shape[1];
  const scales = Array.from({ length: units }, (_, k) =>
    scaleOf(Float64Array.from(train, (row) => targets.data[row * units + k])),
  );
  return {
    task: 'regression',
    units,
    targetScale: { mean: scales.map(({ mean }) => mean), std: scales.map(({ std }) => std) },
    take(rows) {
      const { data, shape } = copyRows(targets, rows);
      const scaled = (value: number, at: number): number =>
        (value - scales[at % units].mean) / scales[at % units].std;
      return { data: Float32Array.from(data, scaled), shape };
    },
  };
}

export function assemble(pool: Pool, options: SplitOptions): Dataset {
  const plan = planSplits(pool.rows, 'labels' in pool.truth ? pool.truth : undefined, options);
  const { rows } = plan;
  const { take, ...truth } = plan.classes
    ? classTruth(plan.classes)
    : targetTruth(pool.truth as FlatArray, rows.train);
  const { x, notes = [], ...description } = pool.prepare(rows);
  const y = mapParts({ train: rows.train, validation: rows.validation, test: rows.test }, take);
  const split = (part: 'train' | 'validation' | 'test'): Split => ({ x: x[part]!, y: y[part]! });
  return withoutUnset({
    name: pool.name,
    ...truth,
    ...description,
    train: split('train'),
    validation: x.validation && split('validation'),
    test: split('test'),
    ood: x.ood,
    oodName: x.ood && (plan.oodName ?? pool.oodName),
    oodValidation: x.oodValidation,
    notes: [...(pool.notes ?? []), ...plan.notes, ...notes],
  });
}
