import type { JudgedClassifier, JudgedTopLabels } from '../evaluation/judged.js';
import type { ClassFigures } from '../evaluation/verdict/results.js';
import { topLabel } from '../metrics/index.js';
import { counted, percent, whole } from '../plots/format.js';
import { markup, type Content, type Markup } from '../plots/markup.js';
import type { ReportOptions } from './options.js';
import { foldedTable, MOST_OPEN, nameCell, section, table } from './page.js';
import { locator, worst } from './worst.js';

type Figures = ClassFigures & { beyondNoise?: boolean };

export const named = (index: number, classNames?: readonly string[]): Markup =>
  nameCell(classNames?.[index] ?? String(index));

function gapCell({ predicted, right, confidence, beyondNoise }: Figures): Content {
  const gap = confidence - right / predicted;
  const size = (100 * Math.abs(gap)).toFixed(1);
  const text = Number(size) === 0 ? size : `${gap > 0 ? '+' : '−'}${size}`;
  return beyondNoise ? markup`<b>${text}</b>` : text;
}

/** @param of - What the figures count. Only plain rows are tested against chance. */
export function classesSection(
  classes: Figures[],
  { classNames }: ReportOptions,
  of: 'rows' | 'weighted' | 'positions' = 'rows',
): Markup {
  const tallies = classes.map((tally, index) => ({ ...tally, index }));
  const many = tallies.length > MOST_OPEN;
  if (many) tallies.sort((a, b) => b.rows - b.right - (a.rows - a.right) || b.rows - a.rows);

  const total = classes.reduce((sum, { rows }) => sum + rows, 0);
  const share = (part: number, all: number): string => (all ? percent(part / all) : '–');
  const cellsOf = (tally: (typeof tallies)[number]): Content[] => {
    const { index, rows, right, predicted, confidence } = tally;
    return [
      named(index, classNames),
      of === 'rows' ? whole(rows) : percent(rows / total),
      ...(of === 'positions' ? [share(right, rows + predicted - right)] : []),
      share(right, rows),
      share(right, predicted),
      predicted ? percent(confidence) : '–',
      predicted ? gapCell(tally) : '–',
    ];
  };
  const unit = of === 'positions' ? of : 'rows';
  const sizes = { rows: ['Rows'], weighted: ['Share'], positions: ['Share', 'IoU'] }[of];
  return section(
    'Class by class',
    `Recall is the share of a class’s ${unit} that the model gets right. Precision and confidence are of the ${unit} where it predicts the class, ` +
      'and the gap is how many points too sure it is there' +
      (of === 'rows'
        ? ': in bold where that is more than chance, even among this many classes.'
        : '.') +
      (many ? ' The classes with the most mistakes come first.' : ''),
    foldedTable(['Class', ...sizes, 'Recall', 'Precision', 'Confidence', 'Gap'], tallies, cellsOf, [
      'more class',
      'more classes',
    ]),
  );
}

/** What is known of each row. */
interface Answers {
  confidences: Float64Array;
  correct: Uint8Array;
  /** Its place among the given inputs. */
  inputOf: (row: number) => number;
  classes?: {
    predictions: ArrayLike<number>;
    labels: ArrayLike<number>;
    names?: readonly string[];
  };
  ofLabel?: (row: number) => number;
}

function answersOf(judged: JudgedClassifier | JudgedTopLabels): Answers {
  if ('tally' in judged) {
    const { rows, scores, flags } = judged.tally;
    const inputs = [...rows.sizes.keys()].filter((input) => rows.sizes[input]);
    return {
      confidences: scores,
      correct: flags,
      inputOf: (row) => inputs[row],
      classes: judged.answers,
    };
  }
  const { probs, labels, indices } = judged;
  const { predictions, ...top } = topLabel(probs, labels);
  return {
    ...top,
    inputOf: (row) => indices?.[row] ?? row,
    classes: { predictions, labels },
    ofLabel: (row) => probs.data[row * probs.shape[1] + labels[row]],
  };
}

export function mistakesSection(
  judged: JudgedClassifier | JudgedTopLabels,
  { classNames, lines }: ReportOptions,
): Markup {
  const heading = 'The most confident mistakes';
  const { confidences, correct, inputOf, classes, ofLabel } = answersOf(judged);
  const rows = worst(
    correct.length,
    (row) => !correct[row],
    (row, other) =>
      (confidences[row] - confidences[other] || (ofLabel ? ofLabel(other) - ofLabel(row) : 0)) > 0,
  );
  if (rows.length === 0)
    return section(heading, 'There are none: every answer is right.', undefined);
  const wrong = correct.length - correct.reduce((total, flag) => total + flag, 0);
  const all = counted(wrong, 'mistake');
  const place = locator(lines);
  const sides = classes ? [classes.labels, classes.predictions] : [];
  return section(
    heading,
    `${rows.length < wrong ? `${rows.length} of ${all}` : `${all} in all`}. Look at these inputs: where a sure model disagrees with a label, the label is sometimes what is wrong.`,
    table(
      [
        place.heading,
        ...(classes ? ['Label', 'Predicted'] : []),
        'Confidence',
        ...(ofLabel ? ['Given to the label'] : []),
      ],
      rows.map((row) => [
        place.of(inputOf(row)),
        ...sides.map((side) => named(side[row], classes?.names ?? classNames)),
        percent(confidences[row], 3),
        ...(ofLabel ? [percent(ofLabel(row), 3)] : []),
      ]),
      classes ? [0, 1, 2] : [0],
    ),
  );
}
