/**
 * Reference networks, made of stock layers. Conversions such as `toSNGP` give each of them every
 * method.
 *
 * @module architectures
 */
export { UncertaintyError, type ErrorCode } from '../core/index.js';
export type { InputDescription } from '../training/data/description.js';
export type { Pooling } from '../layers/transformer/index.js';
export { Bert, type BertFiles, type BertOptions, type Embeddings } from './bert/bert.js';
export type { EncodeOptions } from './bert/frozen.js';
export type { Tokens } from './bert/tokenizer.js';
export { buildArchitecture } from './by-name.js';
export * from './cnn.js';
export * from './mlp.js';
export type { ArchitectureOptions } from './options.js';
export * from './resnet.js';
export type {
  FineTuneOptions,
  TextExample,
  TextMethod,
  TextProgress,
  TextFitOptions,
} from './text/options.js';
export * from './text/text-classifier.js';
