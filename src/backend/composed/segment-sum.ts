import * as tf from '@tensorflow/tfjs';
import { UncertaintyError } from '../../core/index.js';
import type { Inputs } from '../tuned/kernel.js';

export function segmentSum(
  { x, segmentIds }: Inputs,
  { numSegments }: tf.UnsortedSegmentSumAttrs,
): tf.Tensor {
  if (segmentIds.rank !== 1 || segmentIds.size !== x.shape[0]) {
    throw new UncertaintyError(
      'SHAPE_MISMATCH',
      `unsortedSegmentSum: segmentIds has shape [${segmentIds.shape.join(', ')}], but x has ` +
        `shape [${x.shape.join(', ')}]. Give one id for each row of x.`,
    );
  }
  // Rows whose id names no segment go to a spare one at the end.
  const ids = segmentIds.dataSync().map((id) => (id >= 0 && id < numSegments ? id : numSegments));
  const indices = tf.tensor2d(ids, [ids.length, 1], 'int32');
  const sums = tf.scatterND(indices, x, [numSegments + 1, ...x.shape.slice(1)]);
  return tf.slice(sums, 0, numSegments);
}
