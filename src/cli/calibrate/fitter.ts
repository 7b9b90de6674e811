// What every method of the command has in common.
import type { GroupCoverage } from '../../conformal/index.js';
import type { FlatArray, Stored } from '../../core/index.js';
import type { AnyPredictions } from '../../files/read/predictions.js';
import type { Cell } from '../../files/write/csv.js';
import type { FitSettings, MethodName } from './methods.js';

/** A header, and what gives the cell of each row. */
export type TableColumn = [name: string, cell: (row: number) => Cell];

/** What a fitted object gives for the rows of a file. */
export interface Applied {
  /** By their names in JSON. */
  arrays: Record<string, FlatArray | number[][]>;
  /** The same for a table. There is none for a classifier's positions. */
  columns?: TableColumn[];
  /** What a `.npy` file holds, where one array says it all. */
  array?: FlatArray;
  /** Without labels, only those that need none. */
  figures: Record<string, number>;
  byGroup?: GroupCoverage[];
  warnings?: readonly string[];
}

/** One of the library's fitted objects, as the command uses it. */
export interface Fitted {
  method: MethodName;
  object: { readonly warnings: readonly string[]; toJSON(): Stored };
  /** It is given only predictions that suit the method. */
  apply(read: AnyPredictions): Applied;
  /** Its few numbers, where they hold for all labels, outputs and groups. */
  parameters?: Record<string, number | undefined>;
  /** Those of each label, class or output, in their order. */
  parts?: Record<string, ArrayLike<number>>;
}

/** It is given only predictions that suit the method, with their truth. */
export type Fit = (method: MethodName, read: AnyPredictions, settings: FitSettings) => Fitted;
