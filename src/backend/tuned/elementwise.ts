import * as tf from '@tensorflow/tfjs';
import { operandOf, runBlocks } from './blocks.js';
import { areFloats, type Kernel, type Kernels } from './kernel.js';
import { VALUE_COST, WORD, type Machine } from './machine.js';
import type { Routine } from './routines.js';

/** The largest angle that the SIMD sine reduces to full precision. */
const LARGEST_ANGLE = 2 ** 17;

/** These sum a series, and so cost several times what others do. */
const SERIES: readonly Routine[] = [
  'cos',
  'erf',
  'exp',
  'log',
  'sigmoid',
  'sin',
  'softplus',
  'tanh',
];

/** `y = routine(x)`, value by value. The two addresses may be the same. */
export function mapValues(
  machine: Machine,
  routine: Routine,
  [x, y]: number[],
  size: number,
  parameters: number[] = [],
): void {
  const cost = VALUE_COST * (SERIES.includes(routine) ? 4 : 1);
  machine.splitValues(size, cost, (run, first, count) =>
    run[routine](x + first * WORD, y + first * WORD, count, ...parameters),
  );
}

/** `parameters` picks the attributes that the routine takes. */
function unary<Attrs>(
  routine: Routine,
  parameters: (attrs: Attrs) => number[] = () => [],
): Kernel<Attrs> {
  return (machine, { x }, attrs) => {
    if (!areFloats(x)) return undefined;
    const y = machine.empty(x.shape);
    mapValues(
      machine,
      routine,
      [machine.address(x), machine.address(y)],
      x.size,
      parameters(attrs),
    );
    return y;
  };
}

function periodic(name: 'cos' | 'sin'): Kernel {
  return (machine, { x }) => {
    if (!areFloats(x)) return undefined;
    const y = machine.empty(x.shape);
    const [from, to] = [machine.address(x), machine.address(y)];
    if (machine.run.allWithin(from, x.size, LARGEST_ANGLE))
      mapValues(machine, name, [from, to], x.size);
    else
      machine
        .floats(to, x.size)
        .set(machine.floats(from, x.size).map((angle) => Math[name](angle)));
    return y;
  };
}

function binary(routine: Routine): Kernel<unknown> {
  return (machine, { a, b }) => {
    if (!areFloats(a, b)) return undefined;
    const shape = tf.backend_util.assertAndGetBroadcastShape(a.shape, b.shape);
    const y = machine.empty(shape);
    const operands = [y, a, b].map((tensor) => operandOf(machine, tensor, shape.length));
    runBlocks(machine, routine, shape, operands);
    return y;
  };
}

const prelu: Kernel = (machine, { x, alpha }) => binary('prelu')(machine, { a: x, b: alpha }, {});

const batchNorm: Kernel<tf.FusedBatchNormAttrs> = (_, inputs, { varianceEpsilon = 0.001 }) => {
  const { x, mean, variance, scale, offset } = inputs;
  return tf.tidy(() => {
    const factor = tf.div(scale ?? 1, tf.sqrt(tf.add(variance, varianceEpsilon)));
    const scaled = tf.mul(tf.sub(x, mean), factor);
    return offset ? tf.add(scaled, offset) : scaled;
  });
};

export const elementwiseKernels: Kernels = {
  ClipByValue: unary('clip', (attrs: tf.ClipByValueAttrs) => [
    attrs.clipValueMin,
    attrs.clipValueMax,
  ]),
  Cos: periodic('cos'),
  Erf: unary('erf'),
  Exp: unary('exp'),
  LeakyRelu: unary('leakyRelu', ({ alpha }: tf.LeakyReluAttrs) => [alpha]),
  Log: unary('log'),
  Relu: unary('relu'),
  Relu6: unary('relu6'),
  Sigmoid: unary('sigmoid'),
  Sin: periodic('sin'),
  Softplus: unary('softplus'),
  Sqrt: unary('squareRoot'),
  Square: unary('square'),
  Step: unary('step', ({ alpha }: tf.StepAttrs) => [alpha]),
  Tanh: unary('tanh'),
  Add: binary('add'),
  Maximum: binary('maximum'),
  Minimum: binary('minimum'),
  Multiply: binary('multiply'),
  Prelu: prelu,
  RealDiv: binary('divide'),
  SquaredDifference: binary('squaredDifference'),
  Sub: binary('subtract'),
  FusedBatchNorm: batchNorm,
};
