// What RiskControl reads: probabilities of labels, pixels or classes, and which of them are true.
import {
  advice,
  binaryToColumns,
  checkClassNames,
  checkLogits,
  checkProbabilities,
  describe,
  describeTask,
  formatShape,
  holdsNames,
  hotIndex,
  IGNORED,
  option,
  readArray,
  readLabels,
  readNamed,
  sameShape,
  sized,
  suggest,
  UncertaintyError,
  type ArrayInput,
  type FlatArray,
  type LabelOptions,
  type LabelsInput,
  type NumericArray,
} from '../core/index.js';
import { sigmoid, softmaxRows } from '../math/index.js';

export interface RiskInputOptions extends LabelOptions {
  /** Default `'probabilities'`. Logits get a softmax where `y` holds classes, and otherwise a sigmoid. */
  outputs?: 'probabilities' | 'logits';
  /** Guards this class or label alone, by its index on the last axis or by its name. */
  onlyClass?: number | string;
}

/** What the first batch showed, and every later one must agree with. */
export interface Layout {
  /** Whether each position has one true class. Otherwise each value is a yes or no of its own. */
  exclusive: boolean;
  /** Of the probabilities, without a last axis of length 1. */
  rank: number;
  /** The length of the last axis, or 0 where that holds positions and may vary. */
  classes: number;
}

/** A mask may come with or without a last axis of length 1. */
function withoutChannel(shape: readonly number[]): readonly number[] {
  return shape.length > 1 && shape.at(-1) === 1 ? shape.slice(0, -1) : shape;
}

function isOneHot({ data }: FlatArray, classes: number): boolean {
  for (let start = 0; start < data.length; start += classes)
    if (hotIndex(data, start, classes) < 0) return false;
  return true;
}

/**
 * One-hot rows have the same loss whether they are read as classes or as several labels, so only
 * logits and an ignored class need the task declared.
 */
function findLayout(shape: readonly number[], y: FlatArray, options: RiskInputOptions): Layout {
  const { multiLabel, outputs, ignoreLabel = -1, classNames, onlyClass } = options;
  const [rank, width] = [withoutChannel(shape).length, shape.length > 1 ? shape.at(-1)! : 1];
  const alike = sameShape(withoutChannel(shape), withoutChannel(y.shape));
  const differs = outputs === 'logits' || (ignoreLabel >= 0 && ignoreLabel < width);
  if (multiLabel === undefined && alike && width > 1 && differs && isOneHot(y, width)) {
    throw new UncertaintyError('INVALID_OPTION', [
      'y could be one-hot classes, or a yes or no for each value. ',
      advice`For the latter, say so with ${option('multiLabel', true)}. `,
      'For the former, give class indices.',
    ]);
  }
  const exclusive = width > 1 && !(multiLabel ?? alike);
  // A mask holds P(class 1), so its two names say nothing of the last axis.
  const named = classNames && (classNames.length !== 2 || width === 2);
  const fixed = exclusive || multiLabel === true || named || onlyClass !== undefined;
  return { exclusive, rank, classes: fixed ? width : 0 };
}

function checkLayout(shape: readonly number[], { rank, classes }: Layout): void {
  const width = shape.length > 1 ? shape.at(-1) : 1;
  if (withoutChannel(shape).length === rank && (classes < 2 || width === classes)) return;
  const expected = ['N', ...new Array<number | null>(rank - 1).fill(null)];
  if (classes > 1) expected[rank - 1] = classes;
  throw new UncertaintyError(
    'SHAPE_MISMATCH',
    `probs has shape ${formatShape(shape)}, but the fit was given ${formatShape(expected)}. Keep the first axis, even for one input.`,
  );
}

/** The place of `onlyClass` on the last axis, if there is one. */
export function chosenClass(
  { onlyClass, classNames }: RiskInputOptions,
  { classes }: Layout,
): number | undefined {
  if (onlyClass === undefined) return undefined;
  const named = typeof onlyClass === 'string';
  const k = named ? (classNames?.indexOf(onlyClass) ?? -1) : onlyClass;
  if (k >= 0 && k < classes && classes > 1) return k;
  const byName = classNames ? suggest(String(onlyClass), classNames) : 'Give classNames too.';
  const mend =
    classes < 2
      ? 'A single mask needs none, so leave it out.'
      : named
        ? byName
        : `They are numbered 0 to ${classes - 1}.`;
  throw new UncertaintyError(
    'INVALID_OPTION',
    `onlyClass is ${describe(onlyClass)}, which is no class of probs. ${mend}`,
    { option: 'onlyClass' },
  );
}

/** Checks a batch of outputs, and gives them as probabilities. */
export function toProbabilities(
  array: FlatArray,
  layout: Layout | undefined,
  { outputs }: RiskInputOptions,
): NumericArray {
  const { data, shape } = array;
  if (layout) checkLayout(shape, layout);
  const classes = layout?.exclusive ? layout.classes : 1;
  if (outputs === 'logits') {
    checkLogits(array, 'probs', classes);
    const logits = new Float64Array(data);
    return classes > 1 ? softmaxRows(logits, classes) : logits.map(sigmoid);
  }
  const mend = advice`If these are logits, say so with ${option('outputs', 'logits')}.`;
  if (classes > 1) checkProbabilities(array, 'probs', mend);
  // The columns are made only for their error.
  else if (!data.every((p) => p >= 0 && p <= 1))
    binaryToColumns(Float32Array, array, 'probs', mend);
  return data;
}

/** Gives `visit` the probabilities of each input's true labels, in a buffer that the next input reuses. */
export function forEachTruth(
  probs: ArrayInput,
  y: LabelsInput,
  options: RiskInputOptions,
  known: Layout | undefined,
  visit: (truths: Float64Array) => void,
): Layout {
  const array = readArray(probs, 'probs');
  const { shape } = array;
  const listsNames = shape.length === 2 && holdsNames(y) && Array.isArray(y[0]);
  const truth = readNamed(y, 'y', { ...options, multiLabel: options.multiLabel ?? listsNames });
  const layout = known ?? findLayout(shape, truth, options);
  const { exclusive, classes } = layout;
  if (classes) checkClassNames(options.classNames, classes, 'probs');
  const only = chosenClass(options, layout);
  const p = toProbabilities(array, layout, options);
  const task = sized(
    describeTask('probabilities', { multiLabel: !exclusive }),
    exclusive ? shape : [...withoutChannel(shape), 2],
  );
  const labels = readLabels(truth, 'y', task, 'probs', options);

  const buffer = new Float64Array(labels.length / task.inputs);
  for (let input = 0, at = 0; input < task.inputs; input++) {
    let count = 0;
    for (const end = at + buffer.length; at < end; at++) {
      const label = labels[at];
      if (exclusive ? label === IGNORED : label !== 1) continue;
      if (only === undefined || only === (exclusive ? label : at % classes))
        buffer[count++] = p[exclusive ? at * classes + label : at];
    }
    visit(buffer.subarray(0, count));
  }
  return layout;
}
