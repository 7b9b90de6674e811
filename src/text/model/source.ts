// Samples a text model. Only texts of one length run together, so there is no padding to change a
// text's result or its noise, and none to pay for in every sample.
import * as tf from '@tensorflow/tfjs';
import { concatenate, describe, isClassNames, sizeOf, UncertaintyError } from '../../core/index.js';
import type { Batch } from '../../inputs/batches.js';
import type { Block } from '../../models/block.js';
import { notMultiLabel } from '../../models/multi-label.js';
import { LayersSource } from '../../models/sources/layers.js';
import type { SourceOptions } from '../../models/sources/maker.js';
import { basedOn, respond, type Response, type Source } from '../../models/sources/source.js';
import { refuseOptions, tokenizeBatch, warnOfTexts } from '../bert/batch-texts.js';
import { BATCH_TOKENS } from '../bert/sequences.js';
import type { Tokenizer, Tokens } from '../bert/tokenizer.js';
import type { ProblemType } from './head.js';

interface Parts {
  model: tf.LayersModel;
  tokenizer: Tokenizer;
  truncates: boolean;
  problemType: ProblemType;
  classNames: readonly string[];
  warnings: readonly string[];
}

/** Enough texts for some to be of one length, and few enough for progress to move. */
const BATCH_TEXTS = 64;

/** The positions of texts that can run together. */
function groupByLength(texts: readonly Tokens[]): number[][] {
  const groups: number[][] = [];
  const open = new Map<number, number[]>();
  for (const [at, { ids }] of texts.entries()) {
    const group = open.get(ids.length);
    if (group && (group.length + 1) * ids.length <= BATCH_TOKENS) group.push(at);
    else open.set(ids.length, groups[groups.push([at]) - 1]);
  }
  return groups;
}

/** What the noise of these rows follows: their texts where there is a seed, and else their positions. */
function idsOf({ ids, first }: Batch, rows: readonly number[]): Int32Array {
  return Int32Array.from(
    rows.flatMap((i) => (ids ? [ids[2 * i], ids[2 * i + 1]] : [first + i, 0])),
  );
}

/** The groups' results, in the order of the texts. */
function inOrder(groups: readonly number[][], responses: readonly Response[]): Response {
  const count = groups.flat().length;
  const join = (name: Exclude<keyof Response, 'scores'>): Block | undefined => {
    const rest = responses[0][name]?.shape.slice(1);
    if (!rest) return undefined;
    const width = sizeOf(rest);
    const data = new Float32Array(count * width);
    groups.forEach((rows, group) => {
      const values = responses[group][name]!.data;
      rows.forEach((row, i) => data.set(values.subarray(i * width, (i + 1) * width), row * width));
    });
    return { data, shape: [count, ...rest] };
  };
  return {
    point: join('point'),
    sampled: join('sampled'),
    logits: join('logits'),
    features: join('features'),
  };
}

export function textSource(parts: Parts, options: SourceOptions): Source {
  const { model, tokenizer, truncates, problemType, classNames } = parts;
  refuseOptions(options, ['laplace', 'output', 'features'], 'a text model');
  const outputs = problemType === 'regression' ? 'regression' : 'logits';
  if ((options.outputs ?? outputs) !== outputs)
    throw new UncertaintyError(
      'INVALID_OPTION',
      `wrap: outputs is ${describe(options.outputs)}, but the head of this text model is for ${problemType}. Leave it out, or give loadTextModel another problemType.`,
      { option: 'outputs' },
    );
  const { multiLabel = false } = options;
  if (multiLabel && problemType !== 'multi_label_classification')
    throw notMultiLabel(
      `the head of this text model is for ${problemType}`,
      " If it was saved with the wrong type, give loadTextModel problemType: 'multi_label_classification'.",
    );
  const inner = new LayersSource(model, { outputs, multiLabel }, new Set());
  // Without the option, the classes of a head with several labels are no and yes.
  const namesFit = multiLabel || problemType === 'single_label_classification';
  const warnings = [...parts.warnings];

  return {
    ...basedOn(inner),
    classNames: namesFit && isClassNames.accepts(classNames) ? classNames : undefined,
    inputs: [],
    addNoise: "give loadTextModel dropout: 'all', if the encoder has any in its config.json",
    items: 'always',
    batchSize: BATCH_TEXTS,
    batchSizeFor: undefined,
    warnings,
    async run(batch, request) {
      const texts = tokenizeBatch(batch, tokenizer);
      const long = truncates ? -1 : texts.findIndex(({ truncated }) => truncated);
      if (long >= 0)
        throw new UncertaintyError(
          'INVALID_INPUT',
          `Input ${batch.first + long} has more than the ${tokenizer.maxLength} tokens that the model takes. To read only the start of such texts, give loadTextModel { maxLength: ${tokenizer.maxLength} }.`,
          { option: 'maxLength' },
        );
      warnOfTexts(texts, tokenizer, warnings);
      const groups = groupByLength(texts);
      const responses: Response[] = [];
      for (const rows of groups) {
        const ids = rows.map((row) => texts[row].ids);
        const shape = [rows.length, ids[0].length];
        const inputs = [tf.tensor(concatenate(Int32Array, ids), shape, 'int32'), tf.ones(shape)];
        const group = { ...batch, items: undefined, inputs, ids: idsOf(batch, rows) };
        const maxRows = request.maxRows ?? Math.ceil(BATCH_TOKENS / shape[1]);
        try {
          responses.push(await respond(inner, group, { ...request, maxRows }));
        } finally {
          tf.dispose(inputs);
        }
        await batch.checkpoint();
      }
      return inOrder(groups, responses);
    },
  };
}
