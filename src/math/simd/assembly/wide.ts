// Many vectors against many rows, all of whole words. A tile is four rows by two vectors, and is always
// whole: what lies past the last row or vector gives results that nobody reads.
export { dots, substitute } from './dots';
export { integerDots } from './integer-dots';
export { softmaxSums } from './softmax-sums';
export { squaredDistances } from './squared-distances';
