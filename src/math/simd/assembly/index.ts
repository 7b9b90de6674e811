// AssemblyScript, compiled by scripts/build-kernels.mjs. `Routines` in ../plain.ts says what each
// routine does, and each rounds exactly as its plain form there does.
// Places and widths are in words of 8 bytes. A tile is four rows by two vectors, and is always
// whole: what lies past the last row or vector gives results that nobody reads.
export { dots, substitute } from './dots';
export { integerDots } from './integer-dots';
export { softmaxSums } from './softmax-sums';
export { squaredDistances } from './squared-distances';
