// A text classifier as `wrap` sees it. Its prediction is that of `classify`.
import * as tf from '@tensorflow/tfjs';
import { describeTask, withPrediction } from '../../core/index.js';
import { softmaxRows } from '../../math/index.js';
import { asOneSample, joinSamples, type Block } from '../../models/block.js';
import { wrap } from '../../models/index.js';
import { notMultiLabel } from '../../models/multi-label.js';
import type { SourceOptions } from '../../models/sources/maker.js';
import { respond, type Source } from '../../models/sources/source.js';
import { refuseOptions, tokenizeBatch, warnOfTexts } from '../bert/batch-texts.js';
import { runParts, type Parts } from './parts.js';

/** Enough to sort by length, so that little is padding. */
const BATCH_TEXTS = 256;

/** A head's samples at the temperature of the prediction. */
function tempered({ data, shape }: Block, temperature: number): Block {
  const logits = Float64Array.from(data, (p) => Math.log(Math.max(p, 1e-45)) / temperature);
  return { data: Float32Array.from(softmaxRows(logits, shape.at(-1)!)), shape };
}

export function classifierSource(parts: Parts, options: SourceOptions): Source {
  refuseOptions(options, ['outputs', 'output', 'features', 'laplace'], 'a TextClassifier');
  if (options.multiLabel) throw notMultiLabel('a TextClassifier gives each text one of its labels');
  const { method, heads, labels, tokenizer, temperature } = parts;
  const varying =
    method === 'dropout' || method === 'ensemble'
      ? wrap(method === 'ensemble' ? heads : heads[0], { outputs: 'logits' }).sampler.source
      : undefined;
  const warnings = [...parts.warnings];
  return {
    kind: 'logits',
    task: withPrediction(describeTask('logits'), true),
    classNames: labels,
    inputs: [],
    items: 'always',
    addNoise: "train it with TextClassifier.fit's method 'dropout' or 'ensemble'",
    shape: [labels.length],
    members: varying?.members ?? 1,
    random: varying?.random ?? false,
    scores: [],
    lacks: {},
    batchSize: BATCH_TEXTS,
    warnings,
    async run(batch, { draws, key }) {
      const texts = tokenizeBatch(batch, tokenizer);
      warnOfTexts(texts, tokenizer, warnings);
      const { vectors, logits } = await runParts(parts, texts, { onProgress: batch.checkpoint });
      const shape = [texts.length, labels.length];
      const point = { data: Float32Array.from(softmaxRows(logits.slice(), labels.length)), shape };
      const features = { data: Float32Array.from(vectors.data), shape: vectors.shape };
      const response = { point, features, logits: { data: Float32Array.from(logits), shape } };
      if (draws.length === 0) return response;
      // As a member of an ensemble.
      if (!varying)
        return { ...response, sampled: joinSamples(draws.map(() => asOneSample(point))) };

      const inputs = [tf.tensor(features.data, [...features.shape])];
      const { sampled } = await respond(
        varying,
        { ...batch, items: undefined, inputs },
        { point: false, draws, key },
      ).finally(() => tf.dispose(inputs));
      return { ...response, sampled: tempered(sampled!, temperature) };
    },
  };
}
