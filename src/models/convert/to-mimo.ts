import type * as tf from '@tensorflow/tfjs';
import { checkOptions, is, sameShape, seeds, UncertaintyError } from '../../core/index.js';
import { cloneLayer, copyWeights, weightsByAge } from '../../layers/base/copy.js';
import { frozenLayers } from '../../layers/base/frozen.js';
import { DENSE, pickStock } from '../../layers/base/stock-backed.js';
import { MIMO_RULES } from '../../layers/ensemble/mimo.js';
import { buildGraph, type Graph, type Slot, type Step } from '../../layers/graph/graph.js';
import { layersWithin } from '../../layers/graph/tree.js';
import { mimoDense, mimoInputs, splitMembers, type MimoSettings } from '../../layers/index.js';
import { isStock } from '../../layers/sampling/stock.js';
import { checkPlainModel, denseHeadsOf } from './dense-head.js';
import { reseededConfig } from './reinitialize.js';
import { applyTo, NO_INPUT_SHAPE, rewriteModel, type Replacement } from './rewrite.js';

type Layer = tf.layers.Layer;

export interface MimoOptions extends MimoSettings {
  /** Repeats the new weights, and the pairing of examples under stock `model.fit`. */
  seed?: number;
}

/**
 * The steps at the start of an input's path that are `simple`, up to the last one that all of the
 * path goes through. The examples are joined after them, where there are channels to join.
 */
function stemOf({ steps }: Graph, input: Slot, simple: (layer: Layer) => boolean): Step[] {
  const reached = new Set([input]);
  const taken = new Set<Step>();
  let length = 0;
  for (const step of steps) {
    const { layer, inputs, outputs } = step;
    if (!simple(layer) || outputs.length > 1 || !inputs.every((slot) => reached.has(slot)))
      continue;
    if (steps.some((other) => other !== step && other.layer === layer)) continue;
    taken.add(step);
    const bypassed = steps.some(
      (other) => !taken.has(other) && other.inputs.some((slot) => reached.has(slot)),
    );
    if (!bypassed) length = taken.size;
    reached.add(outputs[0]);
  }
  return [...taken].slice(0, length);
}

/** A copy of a layer whose input may be wider now. If its weights then are, it starts anew. */
function keepIfItFits(
  layer: Layer,
  config: tf.serialization.ConfigDict,
  frozen: boolean,
): Replacement {
  const copy = cloneLayer(layer, { ...config, ...NO_INPUT_SHAPE });
  const onBuilt = (): void => {
    const before = weightsByAge(layer);
    if (weightsByAge(copy).every(({ shape }, i) => sameShape(shape, before[i].shape)))
      return copyWeights(layer, copy);
    if (!frozen) return;
    throw new UncertaintyError(
      'UNSUPPORTED_LAYER',
      `toMIMO cannot convert '${layer.name}': it is frozen, but would have to start anew to take ` +
        'several examples. Make it trainable, or use toBatchEnsemble.',
    );
  };
  return { layer: copy, onBuilt };
}

/**
 * Makes one network carry several independent ones (MIMO, Havasi et al. 2021): it takes M inputs
 * side by side, and gives M outputs, so that one pass gives the whole ensemble. The first layers
 * and the head change shape and start anew; the rest keeps its weights. A frozen base stays whole,
 * and the examples are joined after it. Train the result.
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
  const isHead = (layer: Layer): boolean => heads.some((head) => head.layer === layer);
  const frozen = frozenLayers(model);
  const simple = (layer: Layer): boolean =>
    !layer.weights.length || isStock(layer, 'Embedding') || (frozen.has(layer) && !isHead(layer));
  const graph = buildGraph(model);
  const stems = graph.inputs.map((input) => stemOf(graph, input, simple));
  const inStem = new Set(stems.flat().map(({ layer }) => layer));
  const unjoinable = layersWithin(model).find(
    (layer) =>
      isStock(layer, 'Masking') ||
      (isStock(layer, 'Embedding') && (layer.supportsMasking || !inStem.has(layer))),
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
    start(inputs, copy) {
      const flows = new Map(graph.inputs.map((slot, i) => [slot, inputs[i]]));
      for (const { layer, inputs: slots, outputs } of stems.flat()) {
        const given = slots.map((slot) => flows.get(slot)!);
        flows.set(outputs[0], copy(layer, given)[0]);
      }
      const ready = graph.inputs.map((slot, i) => flows.get(stems[i].at(-1)?.outputs[0] ?? slot)!);
      const joined = applyTo(mimoInputs(options), ready);
      order = joined.splice(-1);
      return joined;
    },
    replace(layer) {
      if (inStem.has(layer)) return [];
      const head = heads.find((candidate) => candidate.layer === layer);
      if (!head) return [keepIfItFits(layer, reseededConfig(layer, nextSeed), frozen.has(layer))];
      const config = {
        ...pickStock(DENSE, reseededConfig(head.inner, nextSeed)),
        units: head.units,
        name: layer.name,
        ensembleSize: options.ensembleSize,
      };
      return [{ layer: mimoDense(config), alsoTakes: () => order, isNew: true }];
    },
    end: (output, [input]) => applyTo(splitMembers(), [output, input])[0],
  });
}
