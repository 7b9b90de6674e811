import { concatenate, sizeOf } from '../core/index.js';
import type { DefinedQuantifier } from '../quantifiers/define.js';
import type { Quantified } from '../quantifiers/index.js';
import { joinShapes, swapAxes, type Block } from './block.js';

/**
 * Quantifies one batch. A classifier with several positions for each input, as in segmentation or
 * tagging, is quantified position by position.
 */
export function quantifyBlock(
  quantifier: DefinedQuantifier,
  block: Block,
  asConfidence?: boolean,
): Quantified {
  const { takesSamples, problemType } = quantifier;
  const positions = block.shape.slice(takesSamples ? 2 : 1, -1);
  if (problemType === 'regression' || positions.length === 0) {
    return quantifier.calculateChecked(block, asConfidence);
  }
  const rows = block.shape[0];
  const samples = takesSamples ? [block.shape[1]] : [];
  const classes = block.shape[block.shape.length - 1];
  const data = swapAxes(block.data, sizeOf(samples), sizeOf(positions), classes);
  const shape = [rows * sizeOf(positions), ...samples, classes];
  const result = quantifier.calculateChecked({ data, shape }, asConfidence);
  return { ...result, shape: [rows, ...positions, ...result.shape.slice(1)] };
}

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
