// Class names, as the objects of this folder check and show them.
import { describe, UncertaintyError } from '../core/index.js';

export function checkClassNames(names: readonly string[] | undefined, classes: number): void {
  if (!names || names.length === classes) return;
  throw new UncertaintyError(
    'SHAPE_MISMATCH',
    `classNames has ${names.length} names, but there are ${classes} classes. Give one for each, in their order.`,
    { option: 'classNames' },
  );
}

/** A class in a message. */
export function nameOfClass(k: number, names?: readonly string[]): string {
  return names ? describe(names[k]) : String(k);
}
