// Fits any calibrator, ours or a user's, to what a model gives, and checks what comes back.
import {
  binaryToColumns,
  checkProbabilities,
  describe,
  formatShape,
  is,
  isRecord,
  readArray,
  sameShape,
  toColumns,
  UncertaintyError,
  type ArrayInput,
  type FlatArray,
  type NumericArray,
} from '../core/index.js';
import {
  FLOAT32_REACH,
  lostToUnderflow,
  MOST_LOST,
  type CalibratorInput,
  type CalibratorLike,
  type RowMap,
} from './calibrator.js';

/** Values of shape [M, K]. Several labels have a row each, with two classes. */
export interface Rows<Data extends NumericArray = NumericArray> extends FlatArray<Data> {
  /** How many labels there are. Row `i` is then for label `i % labels`. */
  labels?: number;
}

/** A calibrator's checked maps. Each takes rows, and gives their probabilities. */
export interface Attached {
  /** Present where the calibrator reads logits, and the model has them. One column is for class 1. */
  ofLogits?: (logits: Rows) => NumericArray;
  /** Whether `ofProbabilities` needs `shifts`. */
  needsShifts: boolean;
  /** @param shifts - For each row, what to add to `ln p` to make logits: their log-sum-exp. */
  ofProbabilities: (probs: Rows, shifts?: NumericArray) => NumericArray;
}

type CheckedMap = (values: Rows<Float64Array>) => NumericArray;

/** Stands for the logarithm of 0. It is finite, so that arithmetic on it gives no NaN. */
const MASK = -1e9;

/** The logit above which a sigmoid is 1 in float32. */
const SIGMOID_REACH = 16.6;

const isOutputs = is.optional(is.oneOf('probabilities', 'logits', 'scores'));

const GIVES_PROBABILITIES = 'A calibrator must give probabilities, whatever it takes.';

export function nameOf(calibrator: object): string {
  const { name } = calibrator as { name?: unknown };
  if (typeof name === 'string') return name;
  const type = calibrator.constructor?.name;
  return type && type !== 'Object' ? type : 'calibrator';
}

function checkCalibrator(calibrator: CalibratorLike): void {
  if (!isRecord(calibrator) || typeof calibrator.apply !== 'function') {
    throw new UncertaintyError(
      'INVALID_INPUT',
      `calibrator is ${describe(calibrator)}, but it must be a fitted one, as TemperatureScaling.fit and fromJSON give, or an object with apply(values).`,
    );
  }
  if ('reads' in calibrator && calibrator.reads === 'logits' && !calibrator.outputs) {
    throw new UncertaintyError(
      'INVALID_INPUT',
      `${nameOf(calibrator)} has reads, as an OOD score does. A calibrator says what it takes with outputs: 'logits'.`,
    );
  }
  if (!isOutputs.accepts(calibrator.outputs)) {
    throw new UncertaintyError(
      'INVALID_INPUT',
      `${nameOf(calibrator)}.outputs is ${describe(calibrator.outputs)}, but it must be ${isOutputs.expected}.`,
    );
  }
}

/** Whether it has `member` only from a parent, whose `method` it has replaced. */
export function overrides(object: object | null, method: string, member: string): boolean {
  if (!object || Object.hasOwn(object, member)) return false;
  return (
    Object.hasOwn(object, method) ||
    overrides(Object.getPrototypeOf(object) as object | null, method, member)
  );
}

/** An inherited `mapFrom` would pass over a subclass's own `apply`. */
function hasMaps(calibrator: CalibratorLike): boolean {
  return typeof calibrator.mapFrom === 'function' && !overrides(calibrator, 'apply', 'mapFrom');
}

function readResult(
  result: ArrayInput,
  [rows, classes]: readonly number[],
  name: string,
): NumericArray {
  const { data, shape } = readArray(result, name);
  if (classes === 2 && data.length === rows && shape[0] === rows)
    return binaryToColumns(Float64Array, { data, shape }, name, GIVES_PROBABILITIES);
  if (!sameShape(shape, [rows, classes]) && !sameShape(shape, [rows * classes])) {
    throw new UncertaintyError(
      'SHAPE_MISMATCH',
      `${name} has shape ${formatShape(shape)}, but it must be ${formatShape([rows, classes])}: a row of probabilities for each row given.`,
    );
  }
  checkProbabilities({ data, shape: [rows, classes] }, name, GIVES_PROBABILITIES);
  return data;
}

/** The log-odds of class 1, [M], which is what a model has for a score. */
function toScores(
  { data, shape: [rows, classes] }: FlatArray,
  name: string,
): FlatArray<Float64Array> {
  if (classes !== 2) {
    throw new UncertaintyError(
      'SHAPE_MISMATCH',
      `${name} takes scores, which are for two classes, but the model has ${classes}. Give it outputs: 'logits' or 'probabilities'.`,
      { option: 'outputs' },
    );
  }
  const odds = (i: number): number => data[2 * i + 1] - data[2 * i];
  return {
    data: new Float64Array(rows).map((_, i) => Math.max(MASK, Math.min(odds(i), -MASK))),
    shape: [rows],
  };
}

function mapFrom(calibrator: CalibratorLike, given: CalibratorInput): RowMap | undefined {
  if (hasMaps(calibrator)) return calibrator.mapFrom!(given);
  const { outputs = 'probabilities' } = calibrator;
  if (outputs === given) return (values) => calibrator.apply(values);
  if (outputs !== 'scores' || given !== 'logits') return undefined;
  return (logits) => calibrator.apply(toScores(logits, nameOf(calibrator)));
}

/** The map of a calibrator that takes one value for each label, [M / L, L], as one of rows. */
function mapOfLabels(calibrator: CalibratorLike, given: CalibratorInput): CheckedMap | undefined {
  const name = nameOf(calibrator);
  const takes =
    calibrator.outputs === 'scores' ? 'logits' : (calibrator.outputs ?? 'probabilities');
  const own: RowMap | undefined =
    takes === given ? (values) => calibrator.apply(values) : undefined;
  const map = hasMaps(calibrator) ? calibrator.mapFrom!(given) : own;
  if (!map) return undefined;
  return (rows) => {
    const shape = [rows.shape[0] / rows.labels!, rows.labels!];
    const { data } =
      given === 'logits' ? toScores(rows, name) : { data: rows.data.filter((_, at) => at % 2) };
    const what = `${name}.apply(values)`;
    const result = readArray(map({ data, shape: [...shape] }), what);
    if (sameShape(result.shape, shape) || sameShape(result.shape, [data.length]))
      return binaryToColumns(Float64Array, result, what, GIVES_PROBABILITIES);
    throw new UncertaintyError(
      'SHAPE_MISMATCH',
      `${what} has shape ${formatShape(result.shape)}, but it must be ${formatShape(shape)}: a probability for each label.`,
    );
  };
}

function mapOfClasses(calibrator: CalibratorLike, given: CalibratorInput): CheckedMap | undefined {
  const map = mapFrom(calibrator, given);
  const what = `${nameOf(calibrator)}.apply(values)`;
  return map && (({ data, shape }) => readResult(map({ data, shape: [...shape] }), shape, what));
}

const differ = (a: NumericArray, b: NumericArray, tolerance: number): boolean =>
  a.some((value, at) => Math.abs(value - b[at]) > tolerance);

/** Gives a map of logits those that probabilities stand for. It throws where a 0 hides too much. */
function throughLogs(
  map: CheckedMap,
  name: string,
  { data, shape, labels }: Rows,
  shifts?: NumericArray,
): NumericArray {
  const withZeroAt = (zero: (at: number) => number): NumericArray => {
    const logits = new Float64Array(data).map(
      (p, at) => (p ? Math.log(p) : zero(at)) + (shifts?.[Math.floor(at / shape[1])] ?? 0),
    );
    return map({ data: logits, shape, labels });
  };
  // A copy, since the map may use its array again.
  const result = withZeroAt(() => MASK).slice();
  // A label's class 0 may be 1 minus a sigmoid, which reaches 0 much sooner.
  const reach = (at: number): number => (labels && at % 2 === 0 ? -SIGMOID_REACH : -FLOAT32_REACH);
  if (data.includes(0) && differ(result, withZeroAt(reach), MOST_LOST)) throw lostToUnderflow(name);
  return result;
}

/** Whether adding one number to a row's logits changes the result, as tried on made-up rows. */
function dependsOnShift(map: CheckedMap, classes: number): boolean {
  const shape = [16, classes];
  const logits = new Float64Array(16 * classes).map(
    (_, at) => (1 + at / classes / 2) * Math.sin(at * at + 1),
  );
  const shifted = (by: number): NumericArray =>
    map({ data: logits.map((z) => z + by), shape }).slice();
  return differ(shifted(0), shifted(-3), 1e-4);
}

/** @param hasLogits - Whether the model can give its logits beside its probabilities. */
export function attach(calibrator: CalibratorLike, hasLogits = false): Attached {
  checkCalibrator(calibrator);
  const [name, outputs] = [nameOf(calibrator), calibrator.outputs ?? 'probabilities'];
  const checked = (given: CalibratorInput): CheckedMap | undefined =>
    (calibrator.multiLabel ? mapOfLabels : mapOfClasses)(calibrator, given);
  const undetermined = (): UncertaintyError =>
    new UncertaintyError(
      'INVALID_OPTION',
      `This ${name} was fitted on ${outputs}, which a wrapped model's probabilities do not determine. ` +
        "Fit it on await model.predict(x), with outputs: 'probabilities'.",
      { option: 'outputs' },
    );

  const direct = checked('probabilities');
  const ofLogs = outputs === 'probabilities' ? undefined : checked('logits');
  const ofLogits: Attached['ofLogits'] =
    ofLogs && hasLogits
      ? (logits) => {
          const { data, classes } = toColumns(logits, "the model's logits", 'logits');
          return ofLogs({
            ...logits,
            data: new Float64Array(data),
            shape: [logits.shape[0], classes],
          });
        }
      : undefined;
  // A label's two probabilities determine its logit, with no shift to know.
  if (calibrator.multiLabel && ofLogs)
    return {
      ofLogits,
      needsShifts: false,
      ofProbabilities: (probs) => throughLogs(ofLogs, name, probs),
    };
  if (direct) {
    const ofProbabilities: Attached['ofProbabilities'] = (probs) =>
      direct({ ...probs, data: new Float64Array(probs.data) });
    return { ofLogits, needsShifts: false, ofProbabilities };
  }
  if (!ofLogs || (!hasLogits && hasMaps(calibrator))) throw undetermined();

  let sound = hasLogits;
  return {
    ofLogits,
    needsShifts: hasLogits,
    ofProbabilities(probs, shifts) {
      sound ||= !dependsOnShift(ofLogs, probs.shape[1]);
      if (!sound) throw undetermined();
      return throughLogs(ofLogs, name, probs, shifts);
    },
  };
}
