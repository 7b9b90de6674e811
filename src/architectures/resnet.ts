// Residual networks. Their dropout lies inside each block, before its last convolution.
import * as tf from '@tensorflow/tfjs';
import { is, numberRule } from '../core/index.js';
import { batchNorm, Builder, relu, through, type Flow } from './builder.js';
import type { ArchitectureOptions } from './options.js';

type Block = (x: Flow, filters: number, strides: number) => Flow;

const CIFAR = { inputShape: [32, 32, 3], units: 10 };
const IMAGENET = { inputShape: [224, 224, 3], units: 1000 };

const add = (a: Flow, b: Flow): Flow => through([a, b], tf.layers.add());
const pool = (x: Flow): Flow => through(x, tf.layers.globalAveragePooling2d({}));
const keepsShape = (x: Flow, filters: number, strides: number): boolean =>
  strides === 1 && x.shape[3] === filters;

/** Groups of blocks. Each group after the first halves the image and doubles the filters. */
function groups(input: Flow, counts: readonly number[], filters: number, block: Block): Flow {
  let x = input;
  counts.forEach((count, group) => {
    for (let i = 0; i < count; i++)
      x = block(x, filters * 2 ** group, group > 0 && i === 0 ? 2 : 1);
  });
  return x;
}

/** Ends a block of He et al., with a 1 x 1 convolution on the shortcut where the shape changes. */
function rejoin(builder: Builder, x: Flow, branch: Flow, strides: number): Flow {
  const filters = branch.shape[3]!;
  const shortcut = keepsShape(x, filters, strides)
    ? x
    : batchNorm(builder.conv(x, filters, 1, strides));
  return relu(add(shortcut, branch));
}

/** ResNet-20 (He et al. 2016), by default for CIFAR-10, with projection shortcuts. */
export function resNet20(options: ArchitectureOptions = {}): tf.LayersModel {
  const builder = new Builder('resNet20', options, {}, CIFAR);
  const stem = relu(batchNorm(builder.conv(builder.image(), 16, 3)));
  const body = groups(stem, [3, 3, 3], 16, (x, filters, strides) => {
    const inner = builder.dropout(relu(batchNorm(builder.conv(x, filters, 3, strides))));
    return rejoin(builder, x, batchNorm(builder.conv(inner, filters, 3)), strides);
  });
  return builder.finish(pool(body));
}

/** ResNet-50 (He et al. 2016), by default for ImageNet, with the stride on the 3 x 3 convolution. */
export function resNet50(options: ArchitectureOptions = {}): tf.LayersModel {
  const builder = new Builder('resNet50', options, {}, IMAGENET);
  const stem = through(
    relu(batchNorm(builder.conv(builder.image(), 64, 7, 2))),
    tf.layers.maxPooling2d({ poolSize: 3, strides: 2, padding: 'same' }),
  );
  const body = groups(stem, [3, 4, 6, 3], 64, (x, filters, strides) => {
    const narrow = relu(batchNorm(builder.conv(x, filters, 1)));
    const inner = builder.dropout(relu(batchNorm(builder.conv(narrow, filters, 3, strides))));
    return rejoin(builder, x, batchNorm(builder.conv(inner, 4 * filters, 1)), strides);
  });
  return builder.finish(pool(body));
}

export interface WideResNetOptions extends ArchitectureOptions {
  /** 6n + 4, for n blocks in each group. Default 28. */
  depth?: number;
  /** Multiplies the filters. Default 10. */
  width?: number;
}

/** Wide ResNet d-k (Zagoruyko and Komodakis 2016), by default 28-10 for CIFAR-10. */
export function wideResNet(options: WideResNetOptions = {}): tf.LayersModel {
  const isDepth = numberRule('6n + 4, such as 10, 16, 22, 28 or 40', (d) => d > 4 && d % 6 === 4);
  const builder = new Builder('wideResNet', options, { depth: isDepth, width: is.count }, CIFAR);
  const { depth = 28, width = 10 } = options;
  const blocks = (depth - 4) / 6;
  const stem = builder.conv(builder.image(), 16, 3);
  const body = groups(stem, [blocks, blocks, blocks], 16 * width, (x, filters, strides) => {
    const active = relu(batchNorm(x));
    const inner = builder.dropout(relu(batchNorm(builder.conv(active, filters, 3, strides))));
    const shortcut = keepsShape(x, filters, strides)
      ? x
      : builder.conv(active, filters, 1, strides);
    return add(shortcut, builder.conv(inner, filters, 3));
  });
  return builder.finish(pool(relu(batchNorm(body))));
}
