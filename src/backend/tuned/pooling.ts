import * as tf from '@tensorflow/tfjs';
import { areFloats, type Kernel, type Kernels } from './kernel.js';
import { checkGradientShape, slide, type Geometry, type Shape4 } from './window.js';

function poolGeometry({ shape }: tf.Tensor, attrs: tf.MaxPoolAttrs): Geometry {
  const { filterSize, strides, pad, dimRoundingMode } = attrs;
  return tf.backend_util.computePool2DInfo(
    shape as Shape4,
    filterSize,
    strides,
    1,
    pad,
    dimRoundingMode,
  );
}

function pool(routine: 'maxPool' | 'averagePool', start: number): Kernel<tf.MaxPoolAttrs> {
  return (machine, { x }, attrs) => {
    if (!areFloats(x)) return undefined;
    const geometry = poolGeometry(x, attrs);
    const y = machine.filled(geometry.outShape, start);
    slide(machine, routine, geometry, [x, y], 'output');
    return y;
  };
}

const maxGradient: Kernel<tf.MaxPoolAttrs> = (machine, { dy, input, output }, attrs) => {
  if (!areFloats(dy, input, output)) return undefined;
  const geometry = poolGeometry(input, attrs);
  checkGradientShape(dy, geometry);
  return machine.borrowEach(geometry.inChannels, (spare) => {
    const dx = machine.filled(input.shape, 0);
    slide(machine, 'maxPoolGradient', geometry, [input, output, spare, dx, dy], 'input');
    return dx;
  });
};

/** As in the forward pass, padding does not count towards a window's size. */
const averageGradient: Kernel<tf.MaxPoolAttrs> = (machine, { dy, input }, attrs) => {
  if (!areFloats(dy)) return undefined;
  const geometry = poolGeometry(input, attrs);
  checkGradientShape(dy, geometry);
  const dx = machine.filled(input.shape, 0);
  slide(machine, 'averagePoolGradient', geometry, [dx, dy], 'input');
  return dx;
};

export const poolingKernels: Kernels = {
  AvgPool: pool('averagePool', 0),
  AvgPoolGrad: averageGradient,
  MaxPool: pool('maxPool', -Infinity),
  MaxPoolGrad: maxGradient,
};
