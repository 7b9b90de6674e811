// Several labels: a binary calibrator for each, fitted, applied and stored as one.
import {
  describe,
  formatShape,
  UncertaintyError,
  type FlatArray,
  type NumericArray,
} from '../core/index.js';
import { checkValues, column, type Calibrator, type CalibratorInput } from './calibrator.js';
import { heldOutOf, type HeldOut } from './held-out.js';
import type { Labelled } from './labelled.js';

/** Warnings that differ are given in full up to this many. */
const MOST_WARNINGS = 5;

/** Such as `Labels "cat" and "dog"`. */
export function nameLabels(labels: readonly number[], classNames?: readonly string[]): string {
  const names = labels.map((label) => describe(classNames?.[label] ?? label));
  const last = names.pop()!;
  return names.length ? `Labels ${names.join(', ')} and ${last}` : `Label ${last}`;
}

function hasBothValues({ y, values }: Labelled<unknown>, label: number): boolean {
  const found = new Set<number>();
  for (let row = label; row < y.length; row += values.shape.at(-1)!) found.add(y[row]);
  return found.has(0) && found.has(1);
}

/** Masks can leave a label with one value, where its labels show both. */
function orNothing<Fitted>(fit: () => Fitted): Fitted | undefined {
  try {
    return fit();
  } catch (error) {
    if (error instanceof UncertaintyError && error.code === 'ONE_CLASS_ONLY') return undefined;
    throw error;
  }
}

/** Each label's warnings under its name. Labels that have the same one share it. */
function gatherWarnings(byLabel: readonly Calibrator[], classNames?: readonly string[]): string[] {
  const labelsOf = new Map<string, number[]>();
  byLabel.forEach(({ warnings }, label) => {
    for (const text of warnings) labelsOf.set(text, [...(labelsOf.get(text) ?? []), label]);
  });
  const full = [...labelsOf]
    .slice(0, MOST_WARNINGS)
    .map(([text, labels]) => `${nameLabels(labels, classNames)}: ${text}`);
  const rest = [...new Set([...labelsOf.values()].slice(MOST_WARNINGS).flat())];
  if (rest.length === 0) return full;
  const others = nameLabels(
    rest.sort((a, b) => a - b),
    classNames,
  );
  return [...full, `${others}: There are more warnings, which each calibrator in byLabel has.`];
}

/** The calibrators of several labels. `pooled` is fitted on all cells, and stands in where a label has none. */
export interface Labelwise<Fitted> {
  pooled: Fitted;
  byLabel: readonly Fitted[];
  warnings: readonly string[];
}

export function fitLabelwise<Input extends CalibratorInput | 'scores', Fitted extends Calibrator>(
  labelled: Labelled<Input>,
  fitOne: (held: HeldOut<Input>) => Fitted,
): Labelwise<Fitted> {
  const { classNames } = labelled.options;
  const pooled = fitOne(heldOutOf(labelled));
  const [lacking, failed]: number[][] = [[], []];
  const byLabel = Array.from({ length: labelled.values.shape.at(-1)! }, (_, label) => {
    const own = hasBothValues(labelled, label)
      ? orNothing(() => fitOne(heldOutOf(labelled, label)))
      : undefined;
    if (own?.converged) return own;
    (own ? failed : lacking).push(label);
    return pooled;
  });
  const borrowed = (labels: number[], why: string): string[] =>
    labels.length
      ? [
          `${nameLabels(labels, classNames)}: ${why}, so one map fitted on all labels stands in. Fit on more held-out rows.`,
        ]
      : [];
  return {
    pooled,
    byLabel,
    warnings: [
      ...labelled.warnings,
      ...borrowed(lacking, 'The rows lack positives or negatives'),
      ...borrowed(failed, 'No map is best, as when every prediction is right'),
      ...gatherWarnings(byLabel, classNames),
    ],
  };
}

/** Throws unless the values are of that kind, with one for each label on the last axis. */
export function checkLabelValues(
  values: FlatArray,
  outputs: CalibratorInput | 'scores',
  labels: number,
): void {
  const { shape } = values;
  if (shape[0] === 0) return;
  if (shape.length < 2 || shape.at(-1) !== labels) {
    throw new UncertaintyError(
      'SHAPE_MISMATCH',
      `values has shape ${formatShape(shape)}, but this calibrator takes ${labels} labels, [N, ${labels}].`,
    );
  }
  checkValues(values, outputs, { multiLabel: true });
}

/** Passes each label's values, [M], through its own map. */
export function mapLabels(
  data: NumericArray,
  labels: number,
  map: (values: FlatArray<Float64Array>, label: number) => Float64Array,
): Float64Array {
  const results = new Float64Array(data.length);
  for (let label = 0; label < labels && data.length; label++) {
    const own = column({ data, classes: labels }, label);
    map({ data: own, shape: [own.length] }, label).forEach(
      (result, i) => (results[i * labels + label] = result),
    );
  }
  return results;
}
