// The columns of the table that --apply writes, headed so that the readers find them again.
import { sizeOf, type FlatArray } from '../../core/index.js';
import type { AnyPredictions } from '../../files/read/predictions.js';
import type { Cell } from '../../files/write/csv.js';
import type { TableColumn } from './fitter.js';

export const vector = (data: FlatArray['data']): FlatArray => ({ data, shape: [data.length] });

/** One column called `tag`, or one such as `tag_cat` for each of a row's values. */
export function columnsOf(
  tag: string,
  { data, shape }: FlatArray,
  names?: readonly string[],
): TableColumn[] {
  if (shape.length === 1) return [[tag, (row) => data[row]]];
  const width = sizeOf(shape.slice(1));
  return Array.from({ length: width }, (_, k) => [
    `${tag}_${names?.[k] ?? k}`,
    (row) => data[row * width + k],
  ]);
}

export function probabilityColumns(probs: FlatArray, names?: readonly string[]): TableColumn[] {
  return columnsOf('prob', probs, names).map(([name, cell], k) => [names ? name : `p${k}`, cell]);
}

export const nameOf = ({ classNames }: AnyPredictions, k: number): Cell => classNames?.[k] ?? k;

export function setColumns(sets: number[][], read: AnyPredictions): TableColumn[] {
  return [
    ['size', (row) => sets[row].length],
    ['set', (row) => sets[row].map((k) => nameOf(read, k)).join('|')],
  ];
}

export function predictionColumn(read: AnyPredictions, predictions?: Int32Array): TableColumn[] {
  return predictions ? [['prediction', (row) => nameOf(read, predictions[row])]] : [];
}
