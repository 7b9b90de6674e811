import type * as tf from '@tensorflow/tfjs';
import { checkOptions, is, seeds, withoutUnset, UncertaintyError } from '../../core/index.js';
import { frozenLayers } from '../../layers/base/frozen.js';
import { SETTINGS_RULES } from '../../layers/gp/options.js';
import { layersNamed } from '../../layers/graph/tree.js';
import {
  randomFeatureGaussianProcess,
  OrthogonalDense,
  SpectralNormalization,
  type GaussianProcessOptions,
  type GaussianProcessSettings,
  type SpectralNormalizationOptions,
} from '../../layers/index.js';
import { isStock } from '../../layers/sampling/stock.js';
import { kernelsOf } from '../../layers/spectral/kernels.js';
import { SPECTRAL_RULES } from '../../layers/spectral/spectral-normalization.js';
import { normalized } from '../../layers/spectral/wrappers.js';
import { checkPlainModel, denseHeadsOf, type DenseHead } from './dense-head.js';
import { keep, rewriteModel } from './rewrite.js';

type Layer = tf.layers.Layer;

export interface SngpOptions
  extends
    GaussianProcessSettings,
    Pick<SpectralNormalizationOptions, 'iterations' | 'convNorm' | 'probeSize'> {
  /** The bound on each hidden layer's norm. Default 3: at 1 or less, a network without skip connections underfits. */
  normMultiplier?: number;
  /** What a linear head gives. Default `'regression'` for one unit, and `'logits'` for several. */
  outputs?: 'logits' | 'regression';
  /** Layers or nested models, by name or dotted path, to leave unbounded. */
  exclude?: readonly string[];
  /** Repeats the random features and the new weights. */
  seed?: number;
}

const { iterations, convNorm, probeSize, normMultiplier } = SPECTRAL_RULES;
const RULES = {
  ...SETTINGS_RULES,
  iterations,
  convNorm,
  probeSize,
  normMultiplier,
  outputs: is.oneOf('logits', 'regression'),
  exclude: is.listOf(is.string),
  seed: is.seed,
};

/** The options of the Gaussian process that replaces a head. */
function headOptions(
  { layer, inner, units, squash, tail }: DenseHead,
  outputs?: SngpOptions['outputs'],
): GaussianProcessOptions {
  const ownActivation = inner.getConfig().activation !== 'linear';
  if (tail.length + Number(ownActivation) > Number(squash !== undefined)) {
    throw new UncertaintyError(
      'UNSUPPORTED_LAYER',
      `toSNGP cannot replace the head '${layer.name}': it must end the model, with a softmax, a ` +
        'sigmoid or no activation. Place randomFeatureGaussianProcess by hand instead.',
    );
  }
  const kind = outputs ?? (squash || units > 1 ? 'logits' : 'regression');
  return {
    name: layer.name,
    units,
    outputs: kind,
    ...(kind === 'logits' && squash === 'sigmoid' && units > 1 && { multiLabel: true }),
    likelihood: kind === 'logits' && units === 1 ? 'binaryLogistic' : 'gaussian',
    kernelScale: 'auto',
    // Small features leave logits underconfident for many epochs, but steady a regression.
    scaleRandomFeatures: kind === 'regression',
  };
}

/** Whether a layer mixes its inputs by a kernel. A table of embeddings, gains and offsets do not. */
function needsBound(layer: Layer): boolean {
  if (
    layer instanceof SpectralNormalization ||
    layer instanceof OrthogonalDense ||
    isStock(layer, 'Embedding')
  )
    return false;
  return layer.weights.some(({ shape }) => shape.length > 1) && !isStock(layer, 'PReLU');
}

/**
 * Makes a network aware of distance (SNGP, Liu et al. 2020): its dense, convolutional and recurrent
 * layers keep their weights under a spectral bound, and each head becomes a Gaussian process. The
 * head is new, so train the result with `fit`. Its length scale follows the first training batch.
 * Frozen layers stay as they are, with no bound.
 *
 * @returns A new model with its own weights, which gives logits. Dispose it when done.
 * @example
 * const sngp = toSNGP(network);
 * await fit(sngp, { x, y }, { epochs: 20 });
 * const { scores } = await wrap(sngp).predictQuantified(x, { quantifier: 'gp_variance' });
 */
export function toSNGP(model: tf.LayersModel, options: SngpOptions = {}): tf.LayersModel {
  checkPlainModel(model, 'toSNGP');
  checkOptions('toSNGP', options, RULES);
  const {
    normMultiplier = 3,
    iterations,
    convNorm,
    probeSize,
    outputs,
    exclude = [],
    seed,
    ...settings
  } = withoutUnset(options);
  const excluded = layersNamed([model], exclude, 'exclude', 'toSNGP');
  // A bound would change what a frozen layer computes, and training could not make up for it.
  const frozen = frozenLayers(model);
  const heads = denseHeadsOf(model, 'toSNGP');
  const nextSeed = seeds(seed);

  return rewriteModel(model, 'toSNGP', {
    replace(layer, path) {
      const head = heads.find((candidate) => candidate.layer === layer);
      if (head) {
        return [
          {
            layer: randomFeatureGaussianProcess({
              ...headOptions(head, outputs),
              ...settings,
              seed: nextSeed(),
            }),
            isNew: true,
          },
        ];
      }
      if (heads.some(({ tail }) => tail.some((step) => step.layer === layer))) return [];
      if (excluded.has(layer) || frozen.has(layer) || !needsBound(layer)) return [keep(layer)];
      if (!kernelsOf(layer, ['kernel'])) {
        throw new UncertaintyError(
          'UNSUPPORTED_LAYER',
          `toSNGP cannot bound '${path}', a ${layer.getClassName()}. Leave it unbounded with exclude: ['${path}'].`,
          { option: 'exclude' },
        );
      }
      const bound = { normMultiplier, iterations, convNorm, probeSize, seed: nextSeed() };
      return [{ layer: normalized(layer, 'spectralNorm', bound) }];
    },
  });
}
