// Names that are kept apart, though they may be one name that was typed in two ways.
import { describe } from '../../../core/index.js';
import type { DataFile } from '../data-file.js';

/** Adds a note if two of the names differ only in case, spacing or marks at their ends. */
export function noteNearNames(file: DataFile, names: Iterable<string>, what: string): void {
  const seen = new Map<string, string>();
  for (const name of names) {
    const key = name
      .normalize('NFKC')
      .toLowerCase()
      .replace(/[\s_]+/g, ' ')
      .replace(/^[ "'`*(]+|[ "'`*).!]+$/g, '');
    const other = seen.get(key) ?? name;
    seen.set(key, other);
    if (other === name) continue;
    file.notes.push(
      `${file.path}: ${describe(other)} and ${describe(name)} are taken for different ${what}. If they are one, write them alike.`,
    );
    return;
  }
}
