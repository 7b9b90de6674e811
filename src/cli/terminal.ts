// Results go to standard output. Notes and progress go to standard error.
import { SingleBar } from 'cli-progress';
import { once } from 'node:events';

/** Users' text must not drive the terminal, so control characters are shown as escapes. */
export function printable(text: string): string {
  return text.replace(
    /(?![\n\t])\p{Cc}/gu,
    (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`,
  );
}

/** A name from a file, as one cell of a table. Marks of direction would reorder the figures beside it. */
export function asCell(name: string | number): string {
  return printable(String(name)).replace(
    /[\n\t\u2028\u2029\p{Bidi_Control}]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** JSON with a line end, in which the controls that JSON leaves as they are become escapes too. */
export function jsonText(value: unknown, indent?: number): string {
  const text = JSON.stringify(value, null, indent);
  return `${text.replace(/[\x7f-\x9f]/g, (mark) => `\\u00${mark.charCodeAt(0).toString(16)}`)}\n`;
}

/** Hides what a URL holds before its host, for a message that may quote the command line. */
export function withoutPasswords(text: string): string {
  return text.replace(/(rediss?:\/\/).*@/gi, '$1***@');
}

export async function print(text: string): Promise<void> {
  if (!process.stdout.write(text)) await once(process.stdout, 'drain');
}

/** Prints a file's content. Only on a terminal are its control characters shown as escapes. */
export async function printPieces(pieces: Iterable<string>): Promise<void> {
  for (const piece of pieces) await print(process.stdout.isTTY ? printable(piece) : piece);
}

export function note(text: string): void {
  stopProgress();
  process.stderr.write(`${printable(text)}\n`);
}

/** Aligned columns, the first to the left and the rest to the right. */
export function table(rows: readonly (readonly string[])[]): string {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const line = (row: readonly string[]): string =>
    row
      .map((cell, column) => (column ? cell.padStart(widths[column]) : cell.padEnd(widths[column])))
      .join('  ');
  return rows.map((row) => `${line(row).trimEnd()}\n`).join('');
}

export function figure(value: number | null | undefined): string {
  if (value == null) return '-';
  return value === 0 || (Math.abs(value) >= 1e-3 && Math.abs(value) < 1e6)
    ? value.toFixed(4)
    : value.toPrecision(3);
}

/** Work that ends sooner than this shows no bar. */
const QUIET_MS = 200;
let bar: SingleBar | undefined;

export function stopProgress(): void {
  bar?.stop();
  bar = undefined;
}

/** Gives what shows one stage's progress: a bar on a terminal, and elsewhere a line now and then. */
export function track(
  stage: string,
  lineMs = 1000,
): (progress: { done: number; total?: number }) => void {
  const start = performance.now();
  let own: SingleBar | undefined;
  let lastLine = start;
  return ({ done, total = done }) => {
    if (!process.stderr.isTTY) {
      if (performance.now() - lastLine < lineMs || done >= total) return;
      lastLine = performance.now();
      return note(`${stage}: ${Math.floor((100 * done) / total)}%`);
    }
    if (performance.now() - start < QUIET_MS || (!own && done >= total)) return;
    if (!own || own !== bar) {
      stopProgress();
      own = bar = new SingleBar({
        format: '{stage} [{bar}] {percentage}%',
        barsize: 24,
        clearOnComplete: true,
      });
      own.start(total, done, { stage: printable(stage) });
    }
    own.update(done);
    if (done >= total) stopProgress();
  };
}
