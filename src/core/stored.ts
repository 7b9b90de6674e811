// Fitted objects as JSON.
import { describe, messageOf, UncertaintyError } from './errors.js';
import { isRecord, rule, type Rule } from './options.js';

/** A fitted object as plain JSON. `format` says which kind it is. */
export interface Stored {
  format: string;
  version: number;
  [field: string]: unknown;
}

const PREFIX = 'tfjs-uncertainty/';
const VERSION = 1;

/** JSON has no infinities, so a threshold that is one is stored by name. */
export function storeNumber(value: number): number | string {
  return Number.isFinite(value) ? value : String(value);
}

export const isStoredNumber = rule(
  'a number, "Infinity" or "-Infinity"',
  (value) => Number.isFinite(value) || value === 'Infinity' || value === '-Infinity',
);

export function store(kind: string, fields: object): Stored {
  return { format: PREFIX + kind, version: VERSION, ...fields };
}

/** The kind of a stored object, if it is one of ours. */
export function kindOf(json: unknown): string | undefined {
  const format = isRecord(json) && json.format;
  return typeof format === 'string' && format.startsWith(PREFIX)
    ? format.slice(PREFIX.length)
    : undefined;
}

export function damaged(kind: string, fault: string): UncertaintyError {
  return new UncertaintyError(
    'INVALID_FILE',
    `The stored ${kind} is damaged: ${fault}. Fit and save it again.`,
  );
}

/** Checks what `toJSON` gave, as an object or as text. Gives the fields that have rules. */
export function restore<Fields>(
  given: unknown,
  kind: string,
  rules: Record<keyof Fields, Rule>,
): Fields {
  let json = given;
  try {
    if (typeof given === 'string') json = JSON.parse(given);
  } catch (cause) {
    throw damaged(kind, messageOf(cause));
  }
  if (!isRecord(json) || kindOf(json) !== kind) {
    const found =
      isRecord(json) && 'format' in json ? `the format ${describe(json.format)}` : describe(json);
    throw new UncertaintyError(
      'INVALID_FILE',
      `Expected the format "${PREFIX}${kind}", but found ${found}. Pass what its toJSON gave.`,
    );
  }
  if (json.version !== VERSION) {
    throw new UncertaintyError(
      'INVALID_FILE',
      `The stored ${kind} has version ${describe(json.version)}, but this release reads version ${VERSION}. Update tfjs-uncertainty.`,
    );
  }
  const fields = json;
  const checked = Object.entries<Rule>(rules).map(([name, { expected, accepts }]) => {
    if (accepts(fields[name])) return [name, fields[name]];
    throw damaged(kind, `${name} is ${describe(fields[name])}, but it must be ${expected}`);
  });
  return Object.fromEntries(checked) as Fields;
}
