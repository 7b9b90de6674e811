import { describe } from '../core/index.js';

/** A class in a message. */
export function nameOfClass(k: number, names?: readonly string[]): string {
  return names ? describe(names[k]) : String(k);
}
