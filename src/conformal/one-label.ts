// Most guarantees here count rows as independent, which the labels or pixels of one input are not.
import {
  codeOnly,
  formatShape,
  isRecord,
  messageInParts,
  UncertaintyError,
  type ErrorCode,
  type FlatArray,
} from '../core/index.js';
import { isOfPositions } from '../core/of-positions.js';

const useRiskControl = (owner: string): string =>
  `${owner} is for one label for each input. For several, or for one at each pixel or token, use RiskControl, whose guarantee counts inputs.`;

/** Throws where one value for each input was due, and there are several. */
export function refusePositions(owner: string, name: string, shape: readonly number[]): void {
  if (shape.slice(1).every((length) => length === 1)) return;
  throw new UncertaintyError(
    'SHAPE_MISMATCH',
    `${name} has shape ${formatShape(shape)}, but it must hold one value for each row, shape [N]. ${useRiskControl(owner)}`,
  );
}

/** Throws where these values were marked as those of positions, which would be counted as inputs. */
export function refuseFlattened(owner: string, name: string, values: object): void {
  if (!isOfPositions(values)) return;
  throw new UncertaintyError(
    'INVALID_INPUT',
    `${name} has several values for each input, and those are not independent. ${useRiskControl(owner)}`,
  );
}

/** Throws at the options that declare such a task. */
export function refuseLabelOptions(owner: string, options: unknown): void {
  const name = ['multiLabel', 'ignoreLabel'].find((one) => isRecord(options) && one in options);
  if (!name) return;
  throw new UncertaintyError(
    'UNKNOWN_OPTION',
    `${owner}.fit has no option '${name}'. ${useRiskControl(owner)}`,
    { option: name },
  );
}

/** Whether input that was refused could be several labels, or a label at each position. */
function looksLikeSeveral({ data, shape }: FlatArray, code: ErrorCode, labels: unknown): boolean {
  if (shape.length > 2) return true;
  if (code === 'NOT_PROBABILITIES') return data.every((p) => p >= 0 && p <= 1);
  const rows = Array.isArray(labels) && labels.some((row) => typeof row === 'object');
  const wide = isRecord(labels) && Array.isArray(labels.shape) && labels.shape[1] > 1;
  return (rows || wide) && (code === 'INVALID_LABEL' || code === 'SHAPE_MISMATCH');
}

/** Reads a classifier's input with `read`, whose error names RiskControl where that would take it. */
export function withOneLabel<T>(probs: FlatArray, labels: unknown, read: () => T): T {
  try {
    return read();
  } catch (cause) {
    if (!(cause instanceof UncertaintyError && looksLikeSeveral(probs, cause.code, labels)))
      throw cause;
    throw new UncertaintyError(
      cause.code,
      [messageInParts(cause), codeOnly(` ${useRiskControl('ConformalClassifier')}`)],
      { cause },
    );
  }
}
