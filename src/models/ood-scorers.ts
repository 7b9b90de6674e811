// Scores of a model's logits or features: those that go by a name of ours, and those attached by the user.
import * as tf from '@tensorflow/tfjs';
import {
  checkFinite,
  describe,
  isRecord,
  readArray,
  UncertaintyError,
  type FlatArray,
  type NumericArray,
} from '../core/index.js';
import type { OodScore } from '../ood/index.js';
import { labelScore } from '../ood/label-scores.js';
import { LOGIT_SCORES, logitScoreNamed } from '../ood/logit-scores.js';
import { isRegistered } from '../quantifiers/registry.js';
import type { Block } from './block.js';
import { basedOn, type Internal, type Source } from './sources/source.js';

/** Throws unless the source can give that internal. `owner` is what wants it. */
export function checkInternal({ lacks }: Source, name: Internal, owner?: string): void {
  if (!lacks[name]) return;
  throw owner === undefined
    ? new UncertaintyError('INVALID_MODEL', `The model has no ${name} to give: ${lacks[name]}`)
    : new UncertaintyError(
        'QUANTIFIER_NOT_APPLICABLE',
        `${owner} reads ${name}, which the model cannot give: ${lacks[name]}`,
      );
}

function checkScore(name: string, score: unknown): void {
  const { reads, score: method } = isRecord(score) ? score : ({} as Record<string, unknown>);
  if ((reads === 'logits' || reads === 'features') && typeof method === 'function') return;
  throw new UncertaintyError(
    'INVALID_QUANTIFIER',
    `withScores: ${describe(name)} is ${describe(score)}, but it must be a fitted detector, or an ` +
      "object with reads, which is 'logits' or 'features', and a function score.",
  );
}

/** The same source, with more scores by name. One replaces an attached one of the same name. */
export function withOodScores(source: Source, scores: Readonly<Record<string, OodScore>>): Source {
  if (!isRecord(scores) || 'then' in scores || typeof scores.reads === 'string') {
    throw new UncertaintyError(
      'INVALID_INPUT',
      `withScores got ${describe(scores)}, but it takes scores by name, as in { knn: detector }.`,
    );
  }
  const named = new Map(
    Object.entries(source.oodScores ?? {}).map((entry) => [entry[0].toLowerCase(), entry]),
  );
  for (const [name, score] of Object.entries(scores)) {
    checkScore(name, score);
    checkInternal(source, score.reads, describe(name));
    const lowered = name.toLowerCase();
    if (isRegistered(name) || source.scores.some((own) => own.toLowerCase() === lowered)) {
      throw new UncertaintyError(
        'DUPLICATE_ALIAS',
        `withScores: the name ${describe(name)} belongs to another score. Choose another.`,
      );
    }
    named.set(lowered, [name, score]);
  }
  return {
    ...basedOn(source),
    oodScores: Object.fromEntries(named.values()),
    run: (...request) => source.run(...request),
  };
}

/** The attached score of this name, or else one of ours, unless a registered quantifier has the name. */
export function findOodScore({ oodScores = {}, task }: Source, name: string): OodScore | undefined {
  const lowered = name.toLowerCase();
  const attached = Object.entries(oodScores).find(([known]) => known.toLowerCase() === lowered);
  const ours = isRegistered(name) ? undefined : logitScoreNamed(name);
  return attached?.[1] ?? (ours && (task.multiLabel ? labelScore(ours) : LOGIT_SCORES[ours]));
}

/** Scores one batch: a value for each input, or for each of its positions. */
export function applyOodScore(name: string, score: OodScore, { data, shape }: Block): NumericArray {
  const width = shape[shape.length - 1];
  const rows = data.length / width;
  // Other scores read the same values, so each gets a copy. One that uses tfjs leaves no tensor.
  const values = { data: data.slice(), shape: [rows, width] };
  let given!: FlatArray;
  tf.tidy(() => {
    const { data, shape } = readArray(score.score(values), `The result of ${name}`);
    given = { data: Float64Array.from(data), shape };
  });
  if (given.data.length !== rows) {
    throw new UncertaintyError(
      'INVALID_QUANTIFIER',
      `${name} gave ${given.data.length} scores for ${rows} rows. Give one for each row.`,
    );
  }
  checkFinite(given, `${name}: the batch's scores`);
  return given.data;
}
