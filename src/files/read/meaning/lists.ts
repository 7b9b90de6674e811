// Cells that hold a list, as JSON, Python and people write one.
import type { Column, DataFile } from '../data-file.js';
import { join, type Located } from './values.js';

/** A column as the texts of its cells, of which each may be a list. An array file's stays an array. */
export async function readListColumn(file: DataFile, column: Column): Promise<Located> {
  return join(
    file,
    [column],
    await file.read([{ column, text: true, verbatim: true, lists: true }]),
  );
}

const QUOTED = /"((?:[^"\\]|\\.)*)"|'((?:[^'\\]|\\.)*)'/g;

/** NumPy 2 prints a list's items as `np.int64(1)` or `np.str_('cat')`. */
const NUMPY_SCALAR = /\bnp\.\w+\(('[^']*'|"[^"]*"|[^()'"]*)\)/g;

function parsedAsJson(text: string): string[] | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return Array.isArray(value) ? value.map((item) => String(item).trim()) : undefined;
  } catch {
    return undefined;
  }
}

/**
 * The items of `["a", "b"]`, `('a', 'b')`, `[0 1]`, `a|b`, `a; b`, `a, b` or `a b`.
 *
 * @param isItem - Whether a text is one item, whatever marks or spaces it has in it.
 */
export function itemsOf(cell: string, isItem: (text: string) => boolean): string[] {
  const text = cell.trim().replace(NUMPY_SCALAR, '$1');
  if (isItem(text)) return [text];
  const json = text.startsWith('[') ? parsedAsJson(text) : undefined;
  if (json) return json;
  const inner = /^[[({](.*)[\])}]$/s.exec(text)?.[1].trim() ?? (text === 'set()' ? '' : text);
  if (/^["']/.test(inner) && /^[\s,]*$/.test(inner.replace(QUOTED, '')))
    return Array.from(inner.matchAll(QUOTED), ([, a, b]) =>
      (a ?? b).replace(/\\(.)/g, '$1').trim(),
    );
  if (isItem(inner)) return [inner];
  const separator = ['|', ';', ','].find((mark) => inner.includes(mark)) ?? /\s+/;
  return inner
    .split(separator)
    .map((item) => item.trim())
    .filter(Boolean);
}
