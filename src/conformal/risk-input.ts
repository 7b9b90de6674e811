// What RiskControl reads: probabilities of labels, pixels or classes, and which of them are true.
import {
  advice,
  areOneHot,
  binaryToColumns,
  checkClassNames,
  checkLogits,
  checkProbabilities,
  describe,
  describeTask,
  formatShape,
  holdsNames,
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
import { areProbabilities, mayBeProbabilities } from '../core/not-logits.js';
import { sigmoid, softmaxRows } from '../math/index.js';

export interface RiskInputOptions extends LabelOptions {
  /** Default `'probabilities'`. Logits get a softmax where `y` holds classes, and otherwise a sigmoid. */
  outputs?: 'probabilities' | 'logits';
  /** Guards this class or label alone, by its index on the last axis or by its name. */
  onlyClass?: number | string;
  /**
   * Guards the true class of every position, whichever it is. That is the default for three classes
   * or more. Two may be a mask and its background, so they need this or `onlyClass`.
   */
  allClasses?: boolean;
}

/** What the first batch showed, and every later one must agree with. */
export interface Layout {
  /** Whether each position has one true class. Otherwise each value is a yes or no of its own. */
  exclusive: boolean;
  /** Of the probabilities, without a last axis of length 1. */
  rank: number;
  /** The length of the last axis, or 0 where that holds positions and may vary. */
  classes: number;
  /** Of values given as logits: true if they were, and false if they looked like probabilities. */
  trueLogits?: boolean;
}

/** A mask may come with or without a last axis of length 1. */
function withoutChannel(shape: readonly number[]): readonly number[] {
  return shape.length > 1 && shape.at(-1) === 1 ? shape.slice(0, -1) : shape;
}

/** The values as the tests for logits take them: with no rows, unless those are of classes. */
function asRows(array: FlatArray, exclusive: boolean): FlatArray {
  return exclusive ? array : { data: array.data, shape: [array.data.length] };
}

/** A wrapped sigmoid gives two columns, and a promise about both would be mostly about the background. */
function checkTwoClasses(probs: FlatArray, exclusive: boolean, options: RiskInputOptions): void {
  const { multiLabel, onlyClass, allClasses, classNames } = options;
  const { shape } = probs;
  if (shape.length < 2 || shape.at(-1) !== 2 || multiLabel) return;
  if (onlyClass !== undefined || allClasses) return;
  // With one-hot masks, only the columns' sums show that they are classes.
  if (!exclusive && !(shape.length > 2 && areProbabilities(probs))) return;
  throw new UncertaintyError(
    'INVALID_OPTION',
    [
      `probs has two classes, shape ${formatShape(shape)}, so the promise could be about one or both. `,
      advice`To miss little of the second, as for a mask, give ${option('onlyClass', classNames?.[1] ?? 1)}. `,
      advice`For sets of classes, in which the background counts too, give ${option('allClasses', true)}.`,
    ],
    { option: 'onlyClass' },
  );
}

/**
 * One-hot rows have the same loss whether they are read as classes or as several labels, so only
 * logits and an ignored class need the task declared.
 */
function findLayout(probs: FlatArray, y: FlatArray, options: RiskInputOptions): Layout {
  const { shape } = probs;
  const { multiLabel, outputs, ignoreLabel = -1, classNames, onlyClass } = options;
  const [rank, width] = [withoutChannel(shape).length, shape.length > 1 ? shape.at(-1)! : 1];
  const alike = sameShape(withoutChannel(shape), withoutChannel(y.shape));
  const differs = outputs === 'logits' || (ignoreLabel >= 0 && ignoreLabel < width);
  if (multiLabel === undefined && alike && width > 1 && differs && areOneHot(y.data, width)) {
    throw new UncertaintyError('INVALID_OPTION', [
      'y could be one-hot classes, or a yes or no for each value. ',
      advice`For the latter, say so with ${option('multiLabel', true)}. `,
      'For the former, give class indices.',
    ]);
  }
  const exclusive = width > 1 && !(multiLabel ?? alike);
  checkTwoClasses(probs, exclusive, options);
  // A mask holds P(class 1), so its two names say nothing of the last axis.
  const named = classNames && (classNames.length !== 2 || width === 2);
  const fixed = exclusive || multiLabel === true || named || onlyClass !== undefined;
  const layout = { exclusive, rank, classes: fixed ? width : 0 };
  if (outputs !== 'logits') return layout;
  return { ...layout, trueLogits: !mayBeProbabilities(asRows(probs, exclusive)) };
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
    if (layout?.trueLogits && areProbabilities(asRows(array, layout.exclusive))) {
      throw new UncertaintyError(
        'INVALID_INPUT',
        "probs holds probabilities, but this RiskControl was fitted with outputs: 'logits'. " +
          'Give it logits, or fit one on probabilities without that option.',
        { option: 'outputs' },
      );
    }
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
  const layout = known ?? findLayout(array, truth, options);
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
