/**
 * Data sets behind one interface: seeded splits, batches, and preparation that new rows can repeat.
 * Those that come from files are loaded by `loadDataset`, from `tfjs-uncertainty/node`.
 *
 * @module datasets
 */
export type { FlatArray } from '../core/index.js';
export type { InputDescription } from '../training/data/description.js';
export type { LazyArray } from '../training/data/rows.js';
export { batches, type BatchesOptions } from './batches.js';
export type { ByPart, Dataset, DatasetInputs, Split } from './dataset.js';
export {
  makeDataset,
  type MakeDatasetOptions,
  type OwnArrays,
  type OwnInputs,
} from './make-dataset.js';
export { TablePreparation, type TableOptions, type TableRow } from './preparation/table.js';
export { TextPreparation, type TextOptions, type TextRow } from './preparation/text.js';
export type { SplitOptions } from './splitting.js';
export { twoMoons, type TwoMoonsOptions } from './two-moons.js';
