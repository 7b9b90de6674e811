import { concatenate } from '../core/index.js';
import type { Quantified } from '../quantifiers/index.js';
import { joinShapes } from './block.js';

export function joinQuantified(parts: readonly Quantified[], classifying: boolean): Quantified {
  const predictions = parts.map((part) => part.predictions);
  return {
    predictions: classifying
      ? concatenate(Int32Array, predictions)
      : concatenate(Float64Array, predictions),
    scores: concatenate(
      Float64Array,
      parts.map(({ scores }) => scores),
    ),
    shape: parts.length ? joinShapes(parts.map(({ shape }) => shape)) : [0],
  };
}
