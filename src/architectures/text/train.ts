import * as tf from '@tensorflow/tfjs';
import { seedKey, seeds, type FlatArray } from '../../core/index.js';
import { disposeWeights } from '../../layers/base/copy.js';
import { cosineDecay, fit, type FitOptions } from '../../training/index.js';
import type { Bert } from '../bert/bert.js';
import { encodeTokens } from '../bert/frozen.js';
import { padded } from '../bert/sequences.js';
import { chooseDecision } from './decision.js';
import { sortExamples } from './examples.js';
import { lowerPart, upperPart } from './fine-tune.js';
import { buildHead, runHeads } from './heads.js';
import {
  checkTrainOptions,
  type TextExample,
  type TextProgress,
  type TextFitOptions,
} from './options.js';
import { vectorsOf, type Parts } from './parts.js';

const LEAST_UPDATES = 300;

export async function trainParts(
  bert: Bert,
  examples: readonly TextExample[],
  options: TextFitOptions,
): Promise<Parts> {
  const fineTune = checkTrainOptions(options, bert.config.layers);
  const {
    method = 'sngp',
    validation = 0.1,
    batchSize = 64,
    learningRate = 0.003,
    ensembleSize = 4,
    signal,
  } = options;
  const nextSeed = seeds(options.seed);
  const {
    labels,
    texts,
    trainY: y,
    validationY,
  } = sortExamples(examples, validation, seedKey(nextSeed()));
  const { epochs = Math.max(10, Math.ceil(LEAST_UPDATES / Math.ceil(y.length / batchSize))) } =
    options;
  const during =
    (stage: TextProgress['stage']) =>
    ({ done, total }: { done: number; total: number }) =>
      options.onProgress?.({ stage, done, total });
  const fitting = (stage: TextProgress['stage'], rate: number): FitOptions => ({
    batchSize,
    learningRate: cosineDecay({ learningRate: rate, warmup: 0.05 }),
    seed: nextSeed(),
    signal,
    onProgress: during(stage),
  });

  const { tokenizer, openCache, config } = bert;
  const tokens = texts.map((text) => tokenizer.tokenize(text));
  const encoder = fineTune ? lowerPart(bert, fineTune.layers) : bert.model;
  const features = await encodeTokens(encoder, tokens, openCache, {
    signal,
    onProgress: during('encoding'),
  });
  const [trainFeatures, otherFeatures] = [features.slice(0, y.length), features.slice(y.length)];

  const top = fineTune && (await upperPart(bert, fineTune, nextSeed()));
  const heads: tf.LayersModel[] = [];
  const addHead = async (x: FlatArray): Promise<void> => {
    heads.push(buildHead(config.width, labels.length, options, nextSeed()));
    await fit(heads.at(-1)!, { x, y }, { epochs, ...fitting('training', learningRate) });
  };
  try {
    let vectors = await vectorsOf(trainFeatures, top, signal);
    await addHead(vectors);
    // Only under a head that works already, since a random one's gradients would undo the pretraining.
    if (fineTune && top) {
      const whole = tf.model({
        inputs: top.inputs,
        outputs: heads[0].apply(top.outputs[0]) as tf.SymbolicTensor,
      });
      const { x, lengths } = padded(trainFeatures, [config.width]);
      await fit(
        whole,
        { x, y },
        {
          epochs: fineTune.epochs ?? 2,
          lengths,
          clipNorm: 1,
          ...fitting('fine-tuning', fineTune.learningRate ?? 0.0003),
        },
      );
      if (method === 'ensemble') vectors = await vectorsOf(trainFeatures, top, signal);
    }
    while (method === 'ensemble' && heads.length < ensembleSize) await addHead(vectors);

    const outputs = await runHeads(
      method,
      heads,
      await vectorsOf(otherFeatures, top, signal),
      signal,
    );
    const decision = chooseDecision(outputs, validationY, options.coverage);
    const truncatedExamples = tokens.filter(({ truncated }) => truncated).length;
    return {
      method,
      labels,
      ...decision,
      truncatedExamples,
      tokenizer,
      encoder,
      top,
      heads,
      openCache,
      ownsEncoder: false,
    };
  } catch (error) {
    disposeWeights(top, ...heads);
    throw error;
  }
}
