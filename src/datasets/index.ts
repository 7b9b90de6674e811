/**
 * Data sets behind one interface: seeded splits, batches, and preparation that new rows can repeat.
 * Noise, conflict and shift can be put into them on purpose. Loads no tfjs.
 * Those that come from files are loaded by `loadDataset`, from `tfjs-uncertainty/node`.
 *
 * @module datasets
 */
export { UncertaintyError, type ErrorCode } from '../core/index.js';
export type { FlatArray, LazyArray } from '../core/index.js';
export type { InputDescription } from '../training/data/description.js';
export type { Clips } from './audio/clips.js';
export { melSpectrogram, type MelOptions } from './audio/mel.js';
export { batches, type BatchesOptions } from './batches.js';
export type { DatasetInputs } from './arrays.js';
export type { ByPart, Dataset, Split } from './dataset.js';
export { addAudioNoise, type AudioNoiseOptions } from './injection/audio.js';
export { addConflict, type Conflicted, type ConflictOptions } from './injection/conflict.js';
export type { Injection, ViewNoise } from './injection/description.js';
export { reduceDiversity, type DiversityOptions } from './injection/diversity.js';
export { corruptImages, type ImageNoiseOptions } from './injection/images/corrupt.js';
export { CORRUPTIONS, type Corruption } from './injection/images/names.js';
export { inject, type Injected, type InjectionData } from './injection/inject.js';
export { switchLabels, type LabelNoiseOptions, type Switched } from './injection/labels.js';
export type { Noised, NoiseOptions } from './injection/noise.js';
export { corruptTexts } from './injection/text/corrupt.js';
export type {
  Amount,
  TextNoise,
  TextNoiseChoice,
  TextNoiseOptions,
  WordList,
} from './injection/text/options.js';
export type { MultiView, View, ViewInput } from './injection/views.js';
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
