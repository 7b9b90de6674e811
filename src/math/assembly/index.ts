// AssemblyScript, compiled by scripts/build-kernels.mjs. The memory belongs to tfjs, so this code
// keeps nothing in it: every function works on addresses that its caller allocated.
// Addresses are in bytes; counts and strides are in values. All are unsigned, to reach past 2 GB.
export { adam } from './adam';
export * from './binary';
export { copy, fill, gather } from './copy';
export { bernoulliNoise, normalNoise, uniformNoise } from './noise';
export { gatherPatches, scatterPatches } from './patches';
export { addProductPart, productScratchBytes } from './product';
export { addSegments, addSums, allWithin, narrow } from './reduce';
export * from './slide';
export * from './unary';
