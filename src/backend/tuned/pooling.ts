import * as tf from '@tensorflow/tfjs';
import { areFloats, type Kernel, type Kernels } from './kernel.js';
import { checkGradientShape, forEachImage, type Geometry, type Shape4 } from './window.js';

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
    forEachImage(machine, geometry, (window, imageOf) =>
      machine.run[routine](window, imageOf(x), imageOf(y)),
    );
    return y;
  };
}

const maxGradient: Kernel<tf.MaxPoolAttrs> = (machine, { dy, input, output }, attrs) => {
  if (!areFloats(dy, input, output)) return undefined;
  const geometry = poolGeometry(input, attrs);
  checkGradientShape(dy, geometry);
  return machine.borrow(geometry.inChannels, (spare) => {
    const dx = machine.filled(input.shape, 0);
    forEachImage(machine, geometry, (window, imageOf) =>
      machine.run.maxPoolGradient(
        window,
        imageOf(input),
        imageOf(output),
        spare,
        imageOf(dx),
        imageOf(dy),
      ),
    );
    return dx;
  });
};

/** As in the forward pass, padding does not count towards a window's size. */
const averageGradient: Kernel<tf.MaxPoolAttrs> = (machine, { dy, input }, attrs) => {
  if (!areFloats(dy)) return undefined;
  const geometry = poolGeometry(input, attrs);
  checkGradientShape(dy, geometry);
  const dx = machine.filled(input.shape, 0);
  forEachImage(machine, geometry, (window, imageOf) =>
    machine.run.averagePoolGradient(window, imageOf(dx), imageOf(dy)),
  );
  return dx;
};

export const poolingKernels: Kernels = {
  AvgPool: pool('averagePool', 0),
  AvgPoolGrad: averageGradient,
  MaxPool: pool('maxPool', -Infinity),
  MaxPoolGrad: maxGradient,
};
