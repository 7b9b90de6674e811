import type { TensorInfo } from '@tensorflow/tfjs';
import type { Work } from '../threads/threads.js';
import { sizeOf, VALUE_COST, WORD, type Machine } from './machine.js';
import type { Routine } from './routines.js';

/** Listing a call for another thread takes as long as making it, unless it has this many values. */
const LEAST_SHARED_BLOCK = 1024;
/** Threads that write close together take the same cache lines from each other, row after row. */
const LEAST_SHARED_COLUMNS = 512;
/** An axis with fewer positions makes tasks too coarse to keep the threads busy. */
const ENOUGH_POSITIONS = 16;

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

/**
 * Runs a routine that takes a `Block` of the last two axes, once for each such block.
 *
 * @param operands - The first is the one that is written.
 */
export function runBlocks(
  machine: Machine,
  routine: Routine,
  shape: number[],
  operands: Operand[],
): void {
  if (shape.includes(0)) return;
  const axes = axesOf(shape, operands);
  const cut = axisToCut(axes);
  const single = (): Axis => ({ size: 1, strides: operands.map(() => 0) });
  const columns = axes.pop() ?? single();
  // Any axis may serve as the rows. One along which an operand is contiguous suits the cache.
  const contiguous = axes.findIndex(({ strides }) => strides.includes(1));
  const rows = axes.splice(contiguous, 1)[0] ?? single();
  const block = machine.record(operands.flatMap((_, i) => [rows.strides[i], columns.strides[i]]));

  const { size, strides } = cut ?? single();
  const work: Work = (run, first, count) => {
    const part = (axis: Axis): Axis => (axis === cut ? { size: count, strides } : axis);
    const starts = operands.map(({ address }, i) => address + first * strides[i] * WORD);
    walk(axes.map(part), starts, (addresses) =>
      run[routine](block, part(rows).size, part(columns).size, ...addresses),
    );
  };
  if (rows.size * columns.size < LEAST_SHARED_BLOCK) return work(machine.run, 0, size);
  const cost = (VALUE_COST * sizeOf({ shape })) / size;
  machine.threads.split(size, cost, work, cut === columns ? LEAST_SHARED_COLUMNS : 1);
}

/** The axis to share between threads. The result must move along it, so that no sum is cut. */
function axisToCut(axes: Axis[]): Axis | undefined {
  const moving = axes.filter(({ strides }) => strides[0] !== 0);
  return moving.find(({ size }) => size >= ENOUGH_POSITIONS) ?? moving[0];
}

/** A whole tensor as an operand, broadcast to `rank`. */
export function operandOf(machine: Machine, tensor: TensorInfo, rank?: number): Operand {
  return { address: machine.address(tensor), strides: stridesOf(tensor.shape, rank) };
}
