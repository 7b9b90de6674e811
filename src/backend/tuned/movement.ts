// Kernels that rearrange values and compute nothing.
import * as tf from '@tensorflow/tfjs';
import { operandOf, runBlocks, stridesOf } from './blocks.js';
import type { Kernel, Kernels } from './kernel.js';
import { sizeOf, WORD, type Machine } from './machine.js';

function holdsWords({ dtype }: tf.TensorInfo): boolean {
  return dtype === 'float32' || dtype === 'int32';
}

/** Tensors never change, so a copy can share its source's values. */
function share(machine: Machine, { dataId, dtype }: tf.TensorInfo, shape: number[]): tf.TensorInfo {
  machine.backend.incRef(dataId);
  return { dataId, dtype, shape };
}

/** A new tensor of the values found by stepping through `x` with the given strides. */
function strided(
  machine: Machine,
  x: tf.TensorInfo,
  shape: number[],
  strides: number[],
  offset = 0,
): tf.TensorInfo {
  const y = machine.empty(shape, x.dtype);
  const source = { address: machine.address(x) + offset * WORD, strides };
  runBlocks(machine, 'copy', shape, [operandOf(machine, y), source]);
  return y;
}

/** The `size` positions from `start` along one axis. */
function section(
  machine: Machine,
  x: tf.Tensor,
  axis: number,
  start: number,
  size: number,
): tf.TensorInfo {
  const strides = stridesOf(x.shape);
  return strided(machine, x, x.shape.with(axis, size), strides, start * strides[axis]);
}

const identity: Kernel = (machine, { x }) => share(machine, x, x.shape);

const cast: Kernel<tf.CastAttrs> = (machine, { x }, { dtype }) => {
  if (dtype === x.dtype) return share(machine, x, x.shape);
  // The stock kernel keeps the low byte of each value, so that 0.5 and 256 become false.
  return dtype === 'bool' && holdsWords(x) ? tf.tidy(() => tf.notEqual(x, 0)) : undefined;
};

const transpose: Kernel<tf.TransposeAttrs> = (machine, { x }, { perm }) => {
  if (!holdsWords(x)) return undefined;
  const strides = stridesOf(x.shape);
  return strided(
    machine,
    x,
    perm.map((axis) => x.shape[axis]),
    perm.map((axis) => strides[axis]),
  );
};

const tile: Kernel<tf.TileAttrs> = (machine, { x }, { reps }) => {
  if (!holdsWords(x)) return undefined;
  // Each axis becomes two: the repeat, along which x stands still, and the axis itself.
  const split = x.shape.flatMap((size, axis) => [reps[axis], size]);
  const y = strided(
    machine,
    x,
    split,
    stridesOf(x.shape).flatMap((stride) => [0, stride]),
  );
  return { ...y, shape: x.shape.map((size, axis) => size * reps[axis]) };
};

const slice: Kernel<tf.SliceAttrs> = (machine, { x }, attrs) => {
  if (!holdsWords(x)) return undefined;
  const [begin, size] = tf.slice_util.parseSliceParams(x, attrs.begin, attrs.size);
  tf.slice_util.assertParamsValid(x, begin, size);
  const strides = stridesOf(x.shape);
  const offset = begin.reduce((total, start, axis) => total + start * strides[axis], 0);
  return strided(machine, x, size, strides, offset);
};

const split: Kernel<tf.SplitVAttrs> = (machine, { x }, attrs) => {
  if (!holdsWords(x)) return undefined;
  const [axis] = tf.util.parseAxisParam(attrs.axis, x.shape);
  let end = 0;
  return tf.backend_util.prepareSplitSize(x, attrs.numOrSizeSplits, axis).map((size) => {
    end += size;
    return section(machine, x, axis, end - size, size);
  });
};

const unpack: Kernel<tf.UnpackAttrs> = (machine, { value }, attrs) => {
  if (!holdsWords(value)) return undefined;
  const [axis] = tf.util.parseAxisParam(attrs.axis, value.shape);
  return Array.from({ length: value.shape[axis] }, (_, i) => ({
    ...section(machine, value, axis, i, 1),
    shape: value.shape.toSpliced(axis, 1),
  }));
};

const concat: Kernel<tf.ConcatAttrs, tf.Tensor[]> = (machine, parts, attrs) => {
  const [{ dtype, shape }] = parts;
  if (!parts.every((part) => holdsWords(part) && part.dtype === dtype)) return undefined;
  const [axis] = tf.util.parseAxisParam(attrs.axis, shape);
  const shapes = parts.map((part) => part.shape);
  tf.backend_util.assertParamsConsistent(shapes, axis);
  const y = machine.empty(tf.backend_util.computeOutShape(shapes, axis), dtype);
  const target = operandOf(machine, y);
  for (const part of parts) {
    runBlocks(machine, 'copy', part.shape, [target, operandOf(machine, part)]);
    target.address += part.shape[axis] * target.strides[axis] * WORD;
  }
  return y;
};

const gather: Kernel<tf.GatherV2Attrs> = (machine, { x, indices }, { axis, batchDims }) => {
  if (!holdsWords(x) || axis !== 0 || batchDims || x.rank === 0) return undefined;
  const [rows, ...row] = x.shape;
  const chosen = machine.address(indices);
  // The stock kernel words the error.
  if (machine.integers(chosen, indices.size).some((i) => i < 0 || i >= rows)) return undefined;
  const y = machine.empty([...indices.shape, ...row], x.dtype);
  machine.run.gather(
    machine.address(x),
    chosen,
    machine.address(y),
    indices.size,
    sizeOf({ shape: row }),
  );
  return y;
};

export const movementKernels: Kernels = {
  Cast: cast,
  Concat: concat,
  GatherV2: gather,
  Identity: identity,
  Slice: slice,
  SplitV: split,
  Tile: tile,
  Transpose: transpose,
  Unpack: unpack,
};
