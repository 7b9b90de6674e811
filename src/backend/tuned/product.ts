import * as tf from '@tensorflow/tfjs';
import { UncertaintyError } from '../../core/index.js';
import { forEachGroup } from '../threads/threads.js';
import { axesOf, operandOf, walk } from './blocks.js';
import { fused, type Linear } from './fused.js';
import { areFloats, type Kernels } from './kernel.js';
import { WORD, type Machine } from './machine.js';

/** A task packs all of B that it meets, which fewer rows would not repay. It is also a panel's width. */
export const PART_SIZE = 32;

/** `C[m, n] += A[m, k] B[k, n]`, where a transposed operand is stored the other way round. */
interface Product {
  m: number;
  n: number;
  k: number;
  transposeA: boolean;
  transposeB: boolean;
}

/**
 * Shares products of one shape between the threads, by rows of C or by columns, whichever are more.
 *
 * @param matrices - The addresses of A, B and C, for each product.
 */
export function addProducts(machine: Machine, product: Product, matrices: number[][]): void {
  const { m, n, k, transposeA, transposeB } = product;
  const { scratch } = machine;
  const byRows = m >= n;
  const length = byRows ? m : n;
  const parts = Math.ceil(length / PART_SIZE);
  // How far A, B and C move from one row, or column, to the next.
  const strides = byRows ? [transposeA ? 1 : k, 0, n] : [0, transposeB ? k : 1, 1];
  // Reading a matrix costs as much as using it a few times.
  const cost = ((m + 4) * (n + 4) * k) / parts;
  machine.threads.split(matrices.length * parts, cost, (run, first, count) =>
    forEachGroup(first, count, parts, (matrix, firstPart, partCount) => {
      const start = firstPart * PART_SIZE;
      const size = Math.min(length - start, partCount * PART_SIZE);
      const [a, b, c] = matrices[matrix].map((address, i) => address + start * strides[i] * WORD);
      const [rows, columns] = byRows ? [size, n] : [m, size];
      run.addProductPart(scratch, a, b, c, m, n, k, transposeA, transposeB, rows, columns);
    }),
  );
}

/** The rows and columns of a tensor's matrices, after any transpose. */
function matrixOf({ shape }: tf.Tensor, transposed: boolean): number[] {
  return transposed ? shape.slice(-2).reverse() : shape.slice(-2);
}

const matMul: Linear<tf.BatchMatMulAttrs> = (machine, { a, b }, { transposeA, transposeB }) => {
  if (!areFloats(a, b)) return undefined;
  const [m, k] = matrixOf(a, transposeA);
  const [depth, n] = matrixOf(b, transposeB);
  if (a.rank < 2 || b.rank < 2 || k !== depth) {
    throw new UncertaintyError(
      'SHAPE_MISMATCH',
      `Error in matMul: the shapes [${a.shape.join(', ')}] and [${b.shape.join(', ')}], with ` +
        `transposeA=${transposeA} and transposeB=${transposeB}, must be matrices whose inner sizes match.`,
    );
  }
  const batch = tf.backend_util.assertAndGetBroadcastShape(
    a.shape.slice(0, -2),
    b.shape.slice(0, -2),
  );
  const c = machine.filled([...batch, m, n], 0);
  const operands = [a, b, c].map((tensor) => operandOf(machine, tensor, c.shape.length));
  const axes = axesOf(batch, operands);
  // Matrices of A that meet the same B are one tall matrix, and B is packed once for them all.
  const stacked = !transposeA && axes.at(-1)?.strides[1] === 0 ? axes.pop()!.size : 1;
  const matrices: number[][] = [];
  walk(
    axes,
    operands.map(({ address }) => address),
    (addresses) => matrices.push(addresses),
  );
  addProducts(machine, { m: stacked * m, n, k, transposeA, transposeB }, matrices);
  return c;
};

export const productKernels: Kernels = { BatchMatMul: matMul, _FusedMatMul: fused(matMul) };
