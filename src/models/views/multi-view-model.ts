import * as tf from '@tensorflow/tfjs';
import {
  checkOptions,
  describe,
  formatShape,
  is,
  isRecord,
  seeds,
  suggest,
  UncertaintyError,
} from '../../core/index.js';
import { disposeWeights } from '../../layers/base/copy.js';
import { EVIDENCE_RULES } from '../../layers/evidential/evidential-dense.js';
import { FUSION_RULES } from '../../layers/evidential/evidential-fusion.js';
import { buildGraph, checkLayersModel, nodeOf } from '../../layers/graph/graph.js';
import {
  evidentialDense,
  evidentialFusion,
  EvidentialFusion,
  type EvidentialDenseOptions,
  type FusionSettings,
} from '../../layers/index.js';
import { applyTo, keep, rewriteModel } from '../convert/rewrite.js';

export interface MultiViewOptions
  extends FusionSettings, Pick<EvidentialDenseOptions, 'units' | 'activation'> {
  /** Repeats the heads' initial weights. */
  seed?: number;
}

/** Each view's model, from its input to its evidence, and the layer that fuses them. */
export function viewsOf(
  model: tf.LayersModel,
  owner: string,
): { views: Map<string, tf.LayersModel>; fusion: EvidentialFusion } {
  checkLayersModel(model, owner);
  const fusion = model.outputs[0].sourceLayer;
  const evidences = nodeOf(model.outputs[0]).inputTensors;
  if (
    fusion instanceof EvidentialFusion &&
    evidences.every(({ sourceLayer }) => sourceLayer instanceof tf.LayersModel)
  ) {
    const entries = evidences.map(
      (evidence) =>
        [
          nodeOf(evidence).inputTensors[0].sourceLayer.name,
          evidence.sourceLayer as tf.LayersModel,
        ] as const,
    );
    return { views: new Map(entries), fusion };
  }
  throw new UncertaintyError(
    'INVALID_MODEL',
    `${owner}: the model ends in a ${fusion.getClassName()}, but it must be one that multiViewModel made.`,
  );
}

export function checkViewNames(
  names: readonly string[],
  views: ReadonlyMap<string, unknown>,
  owner: string,
): void {
  const unknown = names.find((name) => !views.has(name));
  if (names.length > 0 && unknown === undefined) return;
  const fault =
    unknown === undefined
      ? 'it needs at least one view'
      : `the model has no view ${describe(unknown)}`;
  throw new UncertaintyError(
    'INVALID_INPUT',
    `${owner}: ${fault}. ${suggest(unknown ?? '', [...views.keys()])}`,
  );
}

function fused(
  views: readonly (readonly [string, tf.LayersModel])[],
  settings: FusionSettings,
): tf.LayersModel {
  const inputs = views.map(([name, view]) =>
    tf.input({ name, batchShape: view.inputs[0].shape, dtype: view.inputs[0].dtype }),
  );
  const evidences = views.flatMap(([, view], i) => applyTo(view, [inputs[i]]));
  return tf.model({
    inputs,
    outputs: applyTo(evidentialFusion({ ...settings, name: 'views.fusion' }), evidences),
  });
}

/** A copy that ends in evidence. Its layers take the view's name, since saving needs every weight's name to differ. */
function toView(
  name: string,
  encoder: tf.LayersModel,
  head: EvidentialDenseOptions,
): tf.LayersModel {
  checkLayersModel(encoder, `multiViewModel: ${name}`);
  const [{ shape, head: own }, ...others] = buildGraph(encoder).outputs;
  const endsInEvidence = own?.outputs === 'evidence';
  if (!/^[A-Za-z][\w-]*$/.test(name))
    throw new UncertaintyError(
      'INVALID_INPUT',
      `multiViewModel: a view is named ${describe(name)}, but tfjs needs a letter, and then letters, digits, _ or -.`,
    );
  if (
    encoder.inputs.length > 1 ||
    others.length ||
    shape.length !== 2 ||
    (endsInEvidence && shape[1] !== head.units)
  ) {
    throw new UncertaintyError(
      'INVALID_MODEL',
      `multiViewModel: ${name} has ${encoder.inputs.length} inputs and gives ${encoder.outputs.map((output) => formatShape(output.shape)).join(', ')}, ` +
        `but an encoder takes one input, and gives one row of features or evidence for the ${head.units} classes.`,
    );
  }
  return rewriteModel(encoder, 'multiViewModel', {
    name: `${name}.view`,
    replace: (layer, path) => [keep(layer, { name: `${name}.${path}` })],
    end: (features) =>
      endsInEvidence
        ? features
        : applyTo(evidentialDense({ ...head, name: `${name}.view.head` }), [features])[0],
  });
}

/**
 * Joins one encoder for each view or modality into one model: each gets an evidential head, and
 * their evidence is fused. The model's inputs are named after the views.
 *
 * @param encoders - Each from one input to a row of features, or to evidence already.
 * @returns A new model with a copy of the encoders' weights. Dispose it when done.
 * @example
 * const model = multiViewModel({ image, audio }, { units: 10 });
 * await fit(model, { x: { image: images, audio: spectrograms }, y }, { epochs: 20 });
 */
export function multiViewModel(
  encoders: Readonly<Record<string, tf.LayersModel>>,
  options: MultiViewOptions,
): tf.LayersModel {
  checkOptions('multiViewModel', options, { ...EVIDENCE_RULES, ...FUSION_RULES, seed: is.seed });
  if (
    !isRecord(encoders) ||
    encoders instanceof tf.LayersModel ||
    Object.keys(encoders).length === 0
  )
    throw new UncertaintyError(
      'INVALID_INPUT',
      `multiViewModel: encoders is ${describe(encoders)}, but it must have a model under each view's name.`,
    );
  const { units, activation, seed, ...settings } = options;
  const nextSeed = seeds(seed);
  const views: [string, tf.LayersModel][] = [];
  try {
    for (const [name, encoder] of Object.entries(encoders))
      views.push([name, toView(name, encoder, { units, activation, seed: nextSeed() })]);
    return fused(views, settings);
  } catch (error) {
    disposeWeights(...views.map(([, view]) => view));
    throw error;
  }
}

/**
 * The same model for some of its views, to `wrap` or `evaluate` where the others are missing.
 *
 * @returns A new model with a copy of their weights. Dispose it when done.
 */
export function selectViews(model: tf.LayersModel, names: readonly string[]): tf.LayersModel {
  const { views, fusion } = viewsOf(model, 'selectViews');
  checkOptions('selectViews', { names }, { names: is.required(is.listOf(is.string)) }, 'argument');
  checkViewNames(names, views, 'selectViews');
  const copies = [...views]
    .filter(([name]) => names.includes(name))
    .map(
      ([name, view]) =>
        [name, rewriteModel(view, 'selectViews', { replace: (layer) => [keep(layer)] })] as const,
    );
  const { rule, gamma, loss, annealingEpochs } = fusion.options;
  return fused(copies, { rule, gamma, loss, annealingEpochs });
}
