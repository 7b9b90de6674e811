// Which axes of a classifier's saved outputs are samples, and which are positions. The shapes and
// the options decide that, and never the values.
import {
  advice,
  checkRows,
  formatShape,
  option,
  sameShape,
  UncertaintyError,
  type LabelOptions,
} from '../../core/index.js';

type Shape = readonly number[];

export interface Layout {
  /** Whether axis 1 holds samples. */
  sampled: boolean;
  /** What an error should add, since the shapes allow another reading. */
  doubt?: string;
}

const withoutSamples = (shape: Shape): Shape => shape.toSpliced(1, 1);
const areIndices = (y: Shape, of: Shape): boolean => sameShape(y, of) || sameShape(y, [...of, 1]);

function ofSeveralLabels(shape: Shape, y: Shape): Layout {
  if (areIndices(y, shape)) return { sampled: false };
  if (shape.length > 2 && sameShape(y, withoutSamples(shape))) return { sampled: true };
  throw new UncertaintyError('SHAPE_MISMATCH', [
    `predictions has shape ${formatShape(shape)} and y ${formatShape(y)}, but for several labels both are [N, L], or predictions is samples, [N, S, L].`,
    advice` If each input has just one label, leave out ${option('multiLabel', true)}.`,
  ]);
}

/**
 * @param byName - Whether the labels came as names, which are no one-hot rows.
 * @returns Whether there are samples, and whether each input has one label.
 */
export function layoutOf(
  shape: Shape,
  y: Shape,
  { multiLabel, ignoreLabel }: LabelOptions,
  byName: boolean,
): Layout & { single: boolean } {
  checkRows('predictions', shape[0] ?? 0, 'y', y[0] ?? 0);
  if (multiLabel) return { ...ofSeveralLabels(shape, y), single: false };
  const [rows, classes] = [shape.slice(0, -1), Math.max(2, shape[shape.length - 1])];
  const single = { sampled: shape.length === 3, single: true };
  if (shape.length < 3 || (shape.length === 3 && areIndices(y, [shape[0]]))) return single;
  if (shape.length === 3 && sameShape(y, [shape[0], classes])) {
    if (shape[1] !== classes) return single;
    const doubt = ` predictions was read as samples, [N, S, K], and y as one-hot rows. For a label at each of ${classes} positions, give y the shape ${formatShape([...y, 1])}.`;
    if (!byName && ignoreLabel === undefined) return { ...single, doubt };
  }
  if (areIndices(y, rows)) return { sampled: false, single: false };
  if (sameShape(y, [...rows, classes])) {
    const doubt = ` The last axis was read as ${classes} classes. For masks with one value for each pixel, give predictions the shape ${formatShape([...shape, 1])}.`;
    return { sampled: false, single: false, doubt };
  }
  if (areIndices(y, withoutSamples(rows)) && shape.length > 3)
    return { sampled: true, single: false };
  throw new UncertaintyError(
    'SHAPE_MISMATCH',
    `predictions has shape ${formatShape(shape)} and y ${formatShape(y)}, but predictions must be [N], [N, K] or [N, S, K] for y of [N]. ` +
      'For a label at each position it is [N, ..., K], or samples [N, S, ..., K], for y of [N, ...].' +
      (areIndices(y, withoutSamples(shape))
        ? ' If the classes are on axis 1, as PyTorch has them, move that axis to the end.'
        : ''),
  );
}
