/**
 * Reference networks, made of stock layers. Conversions such as `toSNGP` give each of them every
 * method.
 *
 * @module architectures
 */
export type { InputDescription } from '../training/data/description.js';
export { buildArchitecture } from './by-name.js';
export * from './cnn.js';
export * from './mlp.js';
export type { ArchitectureOptions } from './options.js';
export * from './resnet.js';
