// Only each row's predicted class and the confidence in it, or the top k of both.
import {
  advice,
  argmaxRows,
  describe,
  formatShape,
  IGNORED,
  option,
  sameShape,
  type FlatArray,
  type Message,
} from '../../../core/index.js';
import { invalidFile } from '../../disk.js';
import { listed, type Column, type DataFile } from '../data-file.js';
import { toFlags } from '../meaning/flags.js';
import { ignoreMend, indexIn, isIgnored } from '../meaning/labels.js';
import { itemsOf, readListColumn } from '../meaning/lists.js';
import { columnNamed } from '../meaning/names.js';
import { toClasses } from '../meaning/open-classes.js';
import { toUnitRange } from '../meaning/probabilities.js';
import { checkAlongside, readWithLabels } from '../meaning/truth.js';
import { inColumns, truthIn } from '../meaning/understood.js';
import { noteUnused } from '../meaning/unused.js';
import { checkValues, faultIn, join, type Located } from '../meaning/values.js';
import type {
  Predictions,
  ReadPredictionsOptions,
  ReadTopPredictionsOptions,
  TopPredictions,
} from '../predictions.js';
import type { TopColumns } from '../readings/reading.js';

const columnsNamed = (file: DataFile, names: string | readonly string[] = []): Column[] =>
  [names].flat().map((name) => columnNamed(file, name));

/** The texts at each rank, as one array of codes. */
function withTexts(like: Located, shape: readonly number[], cells: Iterable<string>): Located {
  const codes = new Map<string, number>();
  const data = Int32Array.from(cells, (text) => {
    if (!codes.has(text)) codes.set(text, codes.size);
    return codes.get(text)!;
  });
  return { ...like, data, shape, texts: [...codes.keys()] };
}

const textAt = ({ data, texts }: Pick<Located, 'data' | 'texts'>, at: number): string =>
  texts?.[data[at]] ?? String(data[at]);

/** The predicted classes as they are written, in the shape of the confidences. */
async function readPredicted(columns: Column[], confidence: Located): Promise<Located> {
  const { file, shape } = confidence;
  const [rows, width = 1] = shape;
  let found: Located;
  if (columns.length === 1 && width > 1) {
    const cells = (found = await readListColumn(file, columns[0]));
    if (cells.shape.length === 1) {
      const lists = Array.from(cells.data, (_, row) => itemsOf(textAt(cells, row), () => false));
      const odd = lists.findIndex(({ length }) => length !== width);
      if (odd >= 0)
        throw faultIn(
          cells,
          odd,
          `found ${lists[odd].length} class(es), but each row has ${width} confidences.`,
        );
      found = withTexts(cells, [lists.length, width], lists.flat());
    }
  } else {
    const fields = await file.read(columns.map((column) => ({ column, text: true })));
    const joined = join(file, columns, fields);
    const count = columns.length;
    const cellAt = (_: number, at: number): string =>
      textAt(fields[at % count], Math.floor(at / count));
    found =
      count === 1 && joined.texts
        ? joined
        : withTexts(joined, joined.shape, Array.from(joined.data, cellAt));
  }
  if (sameShape([found.shape[0], found.shape[1] ?? 1], [rows, width]) && found.shape.length < 3)
    return found;
  throw invalidFile(
    file.path,
    `has predicted classes of shape ${formatShape(found.shape)}, but confidences of shape ${formatShape(shape)}. Name one of each for every rank.`,
  );
}

function rightOrWrong(text: string, ignoreLabel?: number): number | Message {
  if (isIgnored(text, ignoreLabel)) return IGNORED;
  const flag = indexIn(text);
  if (flag === 0 || flag === 1) return flag;
  return [
    `found ${describe(text)}, but whether a prediction is right is 0 or 1, or false or true.`,
    ignoreMend(flag, ignoreLabel),
  ];
}

async function readCorrect(
  column: Column,
  confidence: Located,
  ignoreLabel?: number,
): Promise<FlatArray> {
  const { file, shape } = confidence;
  const cells = join(file, [column], await file.read([{ column, text: true }]));
  const texts = cells.texts ? cells : withTexts(cells, cells.shape, Array.from(cells.data, String));
  const correct = toFlags(texts, (text) => rightOrWrong(text, ignoreLabel));
  checkAlongside(confidence, correct, `values of ${column.name}`);
  if (confidence.data.length === shape[0] && correct.data.length === shape[0])
    return { data: correct.data, shape: [shape[0]] };
  throw invalidFile(file.path, [
    'has several values in each row, but only the top label is right or wrong.',
    advice` For the top k, name their classes with ${option('predictionColumn')}.`,
  ]);
}

/** Labels in the shape of the confidences are one-hot rows for the top k, or else those of tokens or pixels. */
function checkNoPositions({ file, shape }: Located, labels: Located): void {
  const areFlags = labels.data.every((value) => value === 0 || value === 1) && !labels.texts;
  if ((shape[1] ?? 1) === 1 || !sameShape(shape, labels.shape) || areFlags) return;
  throw invalidFile(
    file.path,
    `has confidences and labels of shape ${formatShape(shape)}, but top labels are read only with one true class for each row. For a label at each position, save every class's probability, or give these arrays to evaluatePredictions() in code.`,
  );
}

/** The columns that the options name. */
export function topColumnsIn(file: DataFile, options: ReadTopPredictionsOptions): TopColumns {
  const { unlabelled } = options;
  return {
    confidence: columnsNamed(file, options.confidenceColumn),
    prediction: unlabelled ? [] : columnsNamed(file, options.predictionColumn),
    correct: unlabelled ? undefined : columnsNamed(file, options.correctColumn)[0],
  };
}

/** @param label - The file's own column of labels. */
export async function readTopLabels(
  file: DataFile,
  { confidence: columns, prediction: classColumns, correct, folded }: TopColumns,
  label: Column | undefined,
  aside: readonly Column[],
  options: ReadPredictionsOptions,
): Promise<TopPredictions> {
  const { ignoreLabel } = options;
  noteUnused(file, [...columns, ...classColumns, label, correct, ...aside], options);
  const { fields, labels } = await readWithLabels(file, columns, label, true, {
    ...options,
    unlabelled: options.unlabelled || classColumns.length === 0,
  });
  const values = join(file, columns, fields);
  checkValues(values);
  if (labels) checkNoPositions(values, labels);
  if (values.shape.length > 2)
    throw invalidFile(
      file.path,
      `has confidences of shape ${formatShape(values.shape)}, but they must be [N] or [N, k].`,
    );
  if (labels) checkAlongside(values, labels, 'labels');
  const shape = values.shape[1] === 1 ? [values.shape[0]] : values.shape;
  const shares = toUnitRange(values, 1, () => ' If they are logarithms, save their exponentials.');
  const data = folded ? Float64Array.from(shares, (p) => Math.max(p, 1 - p)) : shares;
  const understood = [
    shape.length > 1 ? `the top ${shape[1]} labels` : 'the top label',
    ...(classColumns.length > 0
      ? [`the predicted class in ${inColumns({ file, columns: classColumns })}`]
      : []),
    `${folded ? 'the probability of the true class' : 'the confidence in it'} in ${inColumns(values)}`,
    correct
      ? `whether it is right in ${inColumns({ file, columns: [correct] })}`
      : truthIn(file, labels),
  ].join('; ');
  const found: TopPredictions = {
    understood,
    confidence: { data, shape },
    ...(ignoreLabel !== undefined && (labels ?? correct) && { ignoreLabel: IGNORED }),
    lines: file.lines,
    notes: file.notes,
  };
  if (correct) return { ...found, correct: await readCorrect(correct, values, ignoreLabel) };
  if (classColumns.length === 0) return found;
  const predicted = { ...(await readPredicted(classColumns, values)), shape };
  return { ...found, ...toClasses(predicted, labels, options) };
}

/**
 * Of two classes, the top label gives both probabilities.
 *
 * @returns The probability of class 1, unless there are more classes, or a confidence under a half.
 */
export function asTwoClasses(top: TopPredictions, isKnown: boolean): Predictions | undefined {
  const { confidence, predictions, y, classNames, ...rest } = top;
  if (!predictions || confidence.shape.length > 1 || confidence.data.some((p) => p < 0.5))
    return undefined;
  const occurring = new Set(predictions.data);
  for (const k of y?.data ?? []) if (k !== top.ignoreLabel) occurring.add(k);
  const isPair = classNames ? classNames.length === 2 : occurring.size === 2;
  if (!isPair && !(isKnown && occurring.size === 1)) return undefined;
  const [low, high] = classNames || !isPair ? [0, 1] : [...occurring].sort((a, b) => a - b);
  const names = isPair
    ? (classNames ?? (high > 1 ? [low, high].map(String) : undefined))
    : undefined;
  // A tie goes to class 0, so a half for class 1 must be a little more.
  const data = Float64Array.from(confidence.data, (p, row) =>
    predictions.data[row] === high ? Math.max(p, 0.5 + Number.EPSILON) : 1 - p,
  );
  const indexOf = (k: number): number => (k === top.ignoreLabel ? k : Number(k === high));
  return {
    ...rest,
    outputs: 'probabilities',
    predictions: { data, shape: confidence.shape },
    y: y && { data: Int32Array.from(y.data, indexOf), shape: y.shape },
    classNames: names,
    understood: `2 classes${names ? ` (${listed(names)})` : ''}, from ${top.understood}`,
  };
}

/** The most confident of each row's guesses. */
export function bestGuesses({ confidence, predictions }: TopPredictions): {
  confidence: Float64Array;
  predictions?: Int32Array;
} {
  const [rows, width = 1] = confidence.shape;
  const best = argmaxRows({ ...confidence, shape: [rows, width] }).map((k, i) => i * width + k);
  return {
    confidence: Float64Array.from(best, (at) => confidence.data[at]),
    predictions: predictions && best.map((at) => predictions.data[at]),
  };
}
