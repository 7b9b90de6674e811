import * as tf from '@tensorflow/tfjs';
import { through } from '../../architectures/builder.js';
import { is, type Rules } from '../../core/index.js';
import { disposeWeights } from '../../layers/base/copy.js';
import { TokenPooling } from '../../layers/transformer/index.js';
import {
  makeSource,
  type SourceOf,
  type SourceOptions,
  type Wrappable,
} from '../../models/sources/maker.js';
import { badFile, type BertConfig } from '../bert/config.js';
import { buildTokens, dropped, unfilled } from '../bert/network.js';
import { readSafetensors } from '../bert/safetensors.js';
import { readTexts, Tokenizer, type Tokens } from '../bert/tokenizer.js';
import { affineIn, fillWeights, planWeights, prefixOf } from '../bert/weights.js';
import { PROBLEM_TYPES, type Head, type ProblemType } from './head.js';
import { textSource } from './source.js';

export interface TextModelOptions {
  /**
   * Cuts texts to this many tokens, with the two that mark their ends. Without it, a text that is
   * too long for the model is refused.
   */
  maxLength?: number;
  /**
   * Which dropout is sampled: `'all'` that the model trained with, which is the default and costs a
   * pass of the encoder for each sample, or that of the `'head'`, which costs one pass for all.
   */
  dropout?: 'all' | 'head';
  /** Replaces `problem_type` of `config.json`, for a model that was saved without the right one. */
  problemType?: ProblemType;
}

export const TEXT_MODEL_RULES: Rules<TextModelOptions> = {
  maxLength: is.count,
  dropout: is.oneOf('all', 'head'),
  problemType: is.oneOf(...PROBLEM_TYPES),
};

interface Contents {
  config: BertConfig;
  head: Head;
  tokenizer: object;
  /** The most tokens that the model takes. */
  limit: number;
  weights: Uint8Array;
  warnings: readonly string[];
}

function buildNetwork(config: BertConfig, head: Head, samplesEncoder: boolean): tf.LayersModel {
  const { inputs, tokens } = buildTokens(config, unfilled, samplesEncoder ? head.dropouts : {});
  const { activation, labels, dropout } = head;
  let x = through([tokens, inputs[1]], new TokenPooling({ name: 'pooling', pooling: 'first' }));
  if (head.dropsInput) x = dropped(x, 'pooling_dropout', dropout);
  x = through(x, unfilled(tf.layers.dense({ name: 'hidden', units: config.width, activation })));
  x = dropped(x, 'hidden_dropout', dropout);
  x = through(x, unfilled(tf.layers.dense({ name: 'logits', units: labels.length })));
  // A single logit at each position is how `wrap` knows a yes-or-no label.
  if (head.problemType === 'multi_label_classification' && labels.length > 1)
    x = through(x, tf.layers.reshape({ name: 'labels', targetShape: [labels.length, 1] }));
  return tf.model({ inputs, outputs: x, name: 'text_model' });
}

/** A fine-tuned text classifier from `loadTextModel`. `wrap` and `evaluate` take it, with strings as its inputs. */
export class TextModel implements Wrappable<string> {
  /** The name of each output, in order. */
  readonly classNames: readonly string[];
  readonly problemType: ProblemType;

  private constructor(
    /** From `ids` and `mask`, both [N, T], to the logits or the regression's values. */
    readonly model: tf.LayersModel,
    /** What went otherwise than asked in loading it. */
    readonly warnings: readonly string[],
    head: Head,
    private readonly tokenizer: Tokenizer,
    private readonly truncates: boolean,
  ) {
    this.classNames = head.labels;
    this.problemType = head.problemType;
  }

  /** @internal */
  static async assemble(contents: Contents, options: TextModelOptions): Promise<TextModel> {
    const { config, head, limit, warnings } = contents;
    const { width, vocabularySize } = config;
    const stored = readSafetensors(contents.weights);
    const plan = planWeights(stored, config);
    if (!stored.has(`${head.last}.weight`))
      throw badFile(
        'model.safetensors',
        `has no ${head.last}.weight, so it holds no trained head. loadBert reads the encoder alone, and TextClassifier.fit trains a head on that.`,
      );
    const hidden = head.hidden.startsWith('pooler') ? prefixOf(stored) + head.hidden : head.hidden;
    plan.set('hidden', affineIn(stored, hidden, [width, width]));
    plan.set('logits', affineIn(stored, head.last, [head.labels.length, width]));
    const { maxLength, dropout } = options;
    const tokenizer = await Tokenizer.from(contents.tokenizer, maxLength ?? limit, vocabularySize);
    const model = fillWeights(buildNetwork(config, head, dropout !== 'head'), plan);
    return new TextModel(model, warnings, head, tokenizer, maxLength !== undefined);
  }

  tokenize(text: string): Tokens {
    return this.tokenizer.tokenize(readTexts([text], 'texts')[0]);
  }

  /** @hidden */
  [makeSource](options: SourceOptions): SourceOf<string> {
    const { model, tokenizer, truncates, problemType, classNames, warnings } = this;
    return textSource({ model, tokenizer, truncates, problemType, classNames, warnings }, options);
  }

  dispose(): void {
    disposeWeights(this.model);
  }
}
