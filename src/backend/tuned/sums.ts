import * as tf from '@tensorflow/tfjs';
import { operandOf, runBlocks, stridesOf } from './blocks.js';
import { areFloats, type Kernel, type Kernels } from './kernel.js';

function reduction(kind: 'sum' | 'mean'): Kernel<tf.SumAttrs> {
  return (machine, { x }, { axis, keepDims }) => {
    if (!areFloats(x)) return undefined;
    const axes = tf.util.parseAxisParam(axis, x.shape);
    const kept = x.shape.map((size, i) => (axes.includes(i) ? 1 : size));
    const size = tf.util.sizeFromShape(kept);
    // The running sums are doubles, of two words each.
    return machine.borrow(2 * size, (address) => {
      machine.fill(address, 2 * size, 0);
      const sums = { address, strides: stridesOf(kept).map((stride) => 2 * stride) };
      runBlocks(machine, 'addSums', x.shape, [sums, operandOf(machine, x)]);
      const y = machine.empty(keepDims ? kept : x.shape.filter((_, i) => !axes.includes(i)));
      // As on cpu, the mean of nothing is 0.
      const divisor = kind === 'mean' && x.size > 0 ? x.size / size : 1;
      machine.run.narrow(address, machine.address(y), size, divisor);
      return y;
    });
  };
}

const segmentSum: Kernel<tf.UnsortedSegmentSumAttrs> = (machine, inputs, { numSegments }) => {
  const { x, segmentIds } = inputs;
  if (!areFloats(x) || segmentIds.rank !== 1 || segmentIds.size !== x.shape[0]) return undefined;
  const [rows, ...row] = x.shape;
  const y = machine.filled([numSegments, ...row], 0);
  const addresses = [x, segmentIds, y].map((tensor) => machine.address(tensor));
  machine.run.addSegments(...addresses, rows, tf.util.sizeFromShape(row), numSegments);
  return y;
};

export const sumKernels: Kernels = {
  Mean: reduction('mean'),
  Sum: reduction('sum'),
  UnsortedSegmentSum: segmentSum,
};
