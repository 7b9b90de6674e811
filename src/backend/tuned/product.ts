import * as tf from '@tensorflow/tfjs';
import { UncertaintyError } from '../../core/index.js';
import { axesOf, operandOf, walk } from './blocks.js';
import { fused, type Linear } from './fused.js';
import { areFloats, type Kernels } from './kernel.js';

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
  walk(
    axes,
    operands.map(({ address }) => address),
    (matrices) =>
      machine.run.addProduct(
        machine.scratch,
        ...matrices,
        stacked * m,
        n,
        k,
        transposeA,
        transposeB,
      ),
  );
  return c;
};

export const productKernels: Kernels = { BatchMatMul: matMul, _FusedMatMul: fused(matMul) };
