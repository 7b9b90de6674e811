import { describe, Random, suggest, UncertaintyError, type Key } from '../../core/index.js';
import { checkExamples, type TextExample } from './options.js';

export interface SortedExamples {
  labels: string[];
  /** Those to train on, then those for validation, then those that are out of scope. */
  texts: string[];
  trainY: Int32Array;
  validationY: Int32Array;
}

/** A share of each label's examples, and at least one, unless that would leave it none. */
function holdOut(examples: readonly TextExample[], share: number, key: Key): Set<number> {
  const byLabel = new Map<string | null, number[]>();
  for (const at of new Random(key).permutation(examples.length)) {
    const { label } = examples[at];
    if (!byLabel.has(label)) byLabel.set(label, []);
    byLabel.get(label)!.push(at);
  }
  return new Set(
    [...byLabel.values()].flatMap((all) =>
      all.slice(0, Math.min(all.length - 1, Math.max(1, Math.round(share * all.length)))),
    ),
  );
}

export function sortExamples(
  examples: readonly TextExample[],
  validation: readonly TextExample[] | number,
  key: Key,
): SortedExamples {
  checkExamples(examples, 'examples');
  const given = typeof validation === 'number' ? [] : validation;
  checkExamples(given, 'validation');
  const inScope = ({ label }: TextExample): boolean => label !== null;
  const held = typeof validation === 'number' ? holdOut(examples, validation, key) : new Set();
  const train = examples.filter((example, i) => inScope(example) && !held.has(i));
  const validating = [...examples.filter((_, i) => held.has(i)), ...given].filter(inScope);

  const labels = [...new Set(train.map(({ label }) => label!))].sort();
  if (labels.length < 2)
    throw new UncertaintyError(
      'ONE_CLASS_ONLY',
      `examples has ${labels.length} labels, but a classifier needs at least two.`,
    );
  if (validating.length === 0) {
    throw new UncertaintyError(
      'EMPTY_INPUT',
      'No labelled example is left to choose the threshold on. Give two or more of each label, or some as validation.',
    );
  }
  const indices = new Map(labels.map((label, i) => [label, i]));
  const indexOf = ({ label }: TextExample): number => {
    if (indices.has(label!)) return indices.get(label!)!;
    throw new UncertaintyError(
      'INVALID_LABEL',
      `validation has the label ${describe(label)}, which no example has. Give null for a text that is out of scope. ${suggest(label!, labels.slice(0, 200))}`,
    );
  };
  const outOfScope = [...examples, ...given].filter((example) => !inScope(example));
  return {
    labels,
    texts: [...train, ...validating, ...outOfScope].map(({ text }) => text),
    trainY: Int32Array.from(train, indexOf),
    validationY: Int32Array.from(validating, indexOf),
  };
}
