import type { TensorInfo } from '@tensorflow/tfjs';
import { WORD, type Machine } from './machine.js';

/** Where an operand starts, and how many words it moves along each axis of a shape. */
export interface Operand {
  address: number;
  strides: number[];
}

export interface Axis {
  size: number;
  /** One for each operand. */
  strides: number[];
}

/** The strides of a row-major tensor, padded to `rank`, with 0 along the axes that broadcast. */
export function stridesOf(shape: number[], rank = shape.length): number[] {
  const strides = new Array<number>(rank).fill(0);
  for (let axis = shape.length - 1, stride = 1; axis >= 0; stride *= shape[axis--]) {
    if (shape[axis] !== 1) strides[axis + rank - shape.length] = stride;
  }
  return strides;
}

/** The axes of a shape, without those of size 1, and joined wherever every operand runs on. */
export function axesOf(shape: number[], operands: Operand[]): Axis[] {
  const axes: Axis[] = [];
  shape.forEach((size, axis) => {
    if (size === 1) return;
    const strides = operands.map((operand) => operand.strides[axis]);
    const joins = axes.at(-1)?.strides.every((outer, i) => outer === strides[i] * size);
    axes.push({ size: joins ? size * axes.pop()!.size : size, strides });
  });
  return axes;
}

/** Calls `visit` with the operands' addresses at each position along the axes. */
export function walk(
  axes: Axis[],
  addresses: number[],
  visit: (addresses: number[]) => void,
): void {
  if (axes.length === 0) return visit(addresses);
  const [{ size, strides }, ...inner] = axes;
  for (let i = 0; i < size; i++) {
    walk(
      inner,
      addresses.map((address, operand) => address + i * strides[operand] * WORD),
      visit,
    );
  }
}

/** Runs a routine that takes a `Block` of the last two axes, once for each such block. */
export function runBlocks(
  machine: Machine,
  routine: (block: number, ...addresses: number[]) => void,
  shape: number[],
  operands: Operand[],
): void {
  if (shape.includes(0)) return;
  const axes = axesOf(shape, operands);
  const single = { size: 1, strides: operands.map(() => 0) };
  const columns = axes.pop() ?? single;
  // Any axis may serve as the rows. One along which an operand is contiguous suits the cache.
  const contiguous = axes.findIndex(({ strides }) => strides.includes(1));
  const rows = axes.splice(contiguous, 1)[0] ?? single;
  const strides = operands.flatMap((_, i) => [rows.strides[i], columns.strides[i]]);
  const block = machine.record([rows.size, columns.size, ...strides]);
  const starts = operands.map(({ address }) => address);
  walk(axes, starts, (addresses) => routine(block, ...addresses));
}

/** A whole tensor as an operand, broadcast to `rank`. */
export function operandOf(machine: Machine, tensor: TensorInfo, rank?: number): Operand {
  return { address: machine.address(tensor), strides: stridesOf(tensor.shape, rank) };
}
