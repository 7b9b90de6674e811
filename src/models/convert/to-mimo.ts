import type * as tf from '@tensorflow/tfjs';
import { checkOptions, is, seeds, UncertaintyError } from '../../core/index.js';
import { DENSE, pickStock } from '../../layers/base/stock-backed.js';
import { MIMO_RULES } from '../../layers/ensemble/mimo.js';
import { buildGraph, type Slot } from '../../layers/graph/graph.js';
import { layersWithin } from '../../layers/graph/tree.js';
import {
  mimoDense,
  mimoInputs,
  splitMembers,
  type MimoDenseOptions,
  type MimoSettings,
} from '../../layers/index.js';
import { isStock } from '../../layers/sampling/stock.js';
import { checkPlainModel, denseHeadsOf } from './dense-head.js';
import { reseededConfig } from './reinitialize.js';
import { applyTo, keep, keepIfItFits, rewriteModel } from './rewrite.js';

export interface MimoOptions extends MimoSettings {
  /** Repeats the new weights, and the pairing of examples under stock `model.fit`. */
  seed?: number;
}

/**
 * The layers at the start of each input's path that only reshape, scale or embed one example. The
 * examples are joined after them, where there are channels to join.
 */
function stemsOf(model: tf.LayersModel): tf.layers.Layer[][] {
  const { inputs, steps } = buildGraph(model);
  const follow = (slot: Slot): tf.layers.Layer[] => {
    const [step, ...others] = steps.filter((candidate) => candidate.inputs.includes(slot));
    if (!step || others.length || step.inputs.length > 1 || step.outputs.length > 1) return [];
    const { layer } = step;
    const shared = steps.some((other) => other !== step && other.layer === layer);
    const simple = layer.weights.length === 0 || isStock(layer, 'Embedding');
    return simple && !shared ? [layer, ...follow(step.outputs[0])] : [];
  };
  return inputs.map(follow);
}

/**
 * Makes one network carry several independent ones (MIMO, Havasi et al. 2021): it takes M inputs
 * side by side, and gives M outputs, so that one pass gives the whole ensemble. The first layers
 * and the head change shape and start anew; the rest keeps its weights. Train the result.
 *
 * @returns A new model with its own weights, for plain inputs. Stock `predict` gives [B, M, units].
 * @example
 * const ensemble = toMIMO(network, { ensembleSize: 3 });
 * await fit(ensemble, { x, y }, { epochs: 20 });
 */
export function toMIMO(model: tf.LayersModel, options: MimoOptions = {}): tf.LayersModel {
  checkPlainModel(model, 'toMIMO');
  checkOptions('toMIMO', options, { ...MIMO_RULES, seed: is.seed });
  const heads = denseHeadsOf(model, 'toMIMO');
  const stems = stemsOf(model);
  const unjoinable = layersWithin(model).find(
    (layer) =>
      isStock(layer, 'Masking') ||
      (isStock(layer, 'Embedding') && (layer.supportsMasking || !stems.flat().includes(layer))),
  );
  if (unjoinable) {
    throw new UncertaintyError(
      'UNSUPPORTED_LAYER',
      `toMIMO cannot convert '${unjoinable.name}': examples that share a row cannot each have a ` +
        'mask, and token ids must be embedded first, by a layer of their own. Use toBatchEnsemble.',
    );
  }
  const nextSeed = seeds(options.seed);
  let order: tf.SymbolicTensor[] = [];

  return rewriteModel(model, 'toMIMO', {
    flatten: true,
    start(inputs, place) {
      const ready = inputs.flatMap((input, i) =>
        stems[i].reduce((flow, layer) => place(keep(layer), flow), [input]),
      );
      const joined = applyTo(mimoInputs(options), ready);
      order = joined.splice(-1);
      return joined;
    },
    replace(layer) {
      if (stems.flat().includes(layer)) return [];
      if (!heads.some((head) => head.layer === layer))
        return [keepIfItFits(layer, reseededConfig(layer, nextSeed))];
      const config = {
        ...pickStock(DENSE, reseededConfig(layer, nextSeed)),
        name: layer.name,
        ensembleSize: options.ensembleSize,
      };
      return [{ layer: mimoDense(config as MimoDenseOptions), alsoTakes: () => order }];
    },
    end: (output, [input]) => applyTo(splitMembers(), [output, input])[0],
  });
}
