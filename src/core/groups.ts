// The group of each input, such as a site, a language or an age band.
import { checkRows, readVector, type ArrayInput } from './array.js';
import { describe, UncertaintyError } from './errors.js';

/** One group for each input: names, numbers or booleans. A number and its text are one group. */
export type GroupsInput = ArrayInput | readonly (string | number | boolean)[];

export interface Groups {
  /** Sorted, with numbers by their size. */
  names: string[];
  /** For each input, the place of its group in `names`. */
  indices: Int32Array;
}

const isGroup = (value: unknown): boolean =>
  ['string', 'boolean', 'bigint'].includes(typeof value) || Number.isFinite(value);

/** Numbers first, and then texts by their code units, so that no locale changes the order. */
function inOrder(a: string, b: string): number {
  const [x, y] = [a, b].map((name) => (name.trim() && Number.isFinite(+name) ? +name : Infinity));
  return x === y ? (a < b ? -1 : 1) : x - y;
}

/** @param owner - What has the inputs, for messages. */
export function readGroups(input: unknown, inputs: number, owner: string): Groups {
  const given: ArrayLike<unknown> =
    (Array.isArray(input) && !Array.isArray(input[0])) ||
    input instanceof BigInt64Array ||
    input instanceof BigUint64Array
      ? input
      : readVector(input, 'groups');
  checkRows(owner, inputs, 'groups', given.length);
  const texts = Array.from(given, (group, i) => {
    if (isGroup(group)) return String(group);
    throw new UncertaintyError(
      'INVALID_INPUT',
      `groups[${i}] is ${describe(group)}, but a group is a name, a finite number or a boolean. ` +
        "Give rows whose group is not known a name of their own, such as 'unknown'.",
      { option: 'groups' },
    );
  });
  const names = [...new Set(texts)].sort(inOrder);
  const places = new Map(names.map((name, place) => [name, place]));
  return { names, indices: Int32Array.from(texts, (text) => places.get(text)!) };
}

/** The inputs of each group, in the order of the names. */
export function membersOf({ names, indices }: Groups): Int32Array[] {
  const members = names.map((): number[] => []);
  indices.forEach((group, input) => members[group].push(input));
  return members.map((inputs) => Int32Array.from(inputs));
}
