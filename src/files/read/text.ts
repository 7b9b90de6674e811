// Turns a file's bytes into text whose lines end in \n.
import iconv from 'iconv-lite';
import { isAscii, isUtf8 } from 'node:buffer';
import { advice, describe, noteFor, theOption, UncertaintyError } from '../../core/index.js';
import { invalidFile } from '../disk.js';
import type { ReadOptions } from './data-file.js';
import { checkLimit } from './limits.js';

const PIECE_BYTES = 1 << 18;

/** The wide encodings, by the start of a file: a byte-order mark, or ASCII with its zero bytes. */
const WIDE: [encoding: string, start: RegExp][] = [
  ['utf-32le', /^(fffe0000|..000000..000000)/],
  ['utf-32be', /^(0000feff|000000..000000)/],
  ['utf-16le', /^(fffe|..00..00)/],
  ['utf-16be', /^(feff|00..00)/],
];

function chooseEncoding(
  path: string,
  bytes: Buffer,
  options: Pick<ReadOptions, 'encoding'> | undefined,
  notes: string[],
): string {
  const given = options?.encoding;
  if (given !== undefined && !iconv.encodingExists(given)) {
    throw new UncertaintyError(
      'INVALID_OPTION',
      `The encoding ${describe(given)} is unknown. Give one such as utf-8, windows-1251 or shift_jis.`,
      { option: 'encoding' },
    );
  }
  const start = bytes.toString('hex', 0, 8);
  const wide = WIDE.find(([, pattern]) => pattern.test(start))?.[0];
  if (wide && bytes.length % 2)
    throw invalidFile(path, `is ${wide} that ends in mid-character. Copy it again.`);
  if (wide) return wide;
  const marked = start.startsWith('efbbbf');
  if (given !== undefined && !marked && !/^utf-?8$/i.test(given)) return given;
  if (isUtf8(bytes)) return 'utf-8';
  if (marked || given !== undefined) {
    const text = bytes.toString('utf8', 0, Math.min(bytes.length, 1 << 28));
    const line = countLines(text.slice(0, text.indexOf('\ufffd'))) + 1;
    throw invalidFile(
      path,
      `is not valid UTF-8, near line ${line}. Save it again in one encoding.`,
    );
  }
  // Digits and delimiters are alike in all code pages, so a wrong one can only misspell names.
  const note = `${path} is not UTF-8, and was read as windows-1252.`;
  const mend = advice` If names look wrong, pass ${theOption('encoding')}.`;
  notes.push(options ? noteFor(options, note, mend) : note);
  return 'windows-1252';
}

/** The number of line ends in the text. */
export function countLines(text: string): number {
  let count = 0;
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) count++;
  return count;
}

export interface Piece {
  /** Whole lines. */
  text: string;
  /** How many of the file's bytes have been decoded. */
  done: number;
}

/** A text file that can be gone through, more than once, without being held as one string. */
export class TextFile {
  readonly notes: string[] = [];
  private readonly encoding: string;
  private isAscii?: boolean;

  /** @param options - Left out for a file whose encoding the user has no way to name. */
  constructor(
    readonly path: string,
    private readonly bytes: Buffer,
    options?: Pick<ReadOptions, 'encoding'>,
  ) {
    this.encoding = chooseEncoding(path, bytes, options, this.notes);
  }

  get size(): number {
    return this.bytes.length;
  }

  *pieces(bytes = PIECE_BYTES): Generator<Piece> {
    const decoder = iconv.getDecoder(this.encoding);
    // Where each byte is a character, an unfinished line is read again, which spares copying the piece.
    const bytewise = (this.isAscii ??= this.encoding === 'utf-8' && isAscii(this.bytes));
    let [rest, again] = ['', 0];
    for (let start = 0; start < this.size; start += bytes) {
      const done = Math.min(start + bytes, this.size);
      const last = done === this.size;
      const fresh = bytewise
        ? this.bytes.toString('latin1', start - again, done)
        : decoder.write(this.bytes.subarray(start, done)) + (last ? (decoder.end() ?? '') : '');
      if (fresh.includes('\0')) {
        throw invalidFile(
          this.path,
          'is not text, nor .npy, .npz, safetensors, Parquet, Arrow, .xlsx, zip or tar. Save it as one of those, or as CSV.',
        );
      }
      const cut = last ? fresh.length : afterLastLine(fresh);
      if (cut === 0 && !last) {
        [rest, again] = [rest + fresh, 0];
        checkLimit(this.path, 'characters in one row', rest.length);
        continue;
      }
      yield { text: tidy(rest + fresh.slice(0, cut), last), done };
      [rest, again] = bytewise ? ['', fresh.length - cut] : [fresh.slice(cut), 0];
    }
  }

  whole(): string {
    checkLimit(this.path, 'bytes of JSON', this.size);
    return tidy(iconv.decode(this.bytes, this.encoding), true);
  }

  /** The first characters, to tell the format by. */
  start(bytes = 4096): string {
    return iconv.decode(this.bytes.subarray(0, bytes), this.encoding).trimStart();
  }
}

/** A \r at the very end may be half of a line end, so it waits for the next piece. */
function afterLastLine(text: string): number {
  const start = text.lastIndexOf('\n') + 1;
  return (
    start +
    text
      .slice(start)
      .replace(/\r\r?$/, '')
      .lastIndexOf('\r') +
    1
  );
}

/** Joined files have marks in the middle, Python on Windows writes \r\r\n, and DOS ends with ^Z. */
function tidy(text: string, last: boolean): string {
  const ended = text.includes('\r') ? text.replace(/\r\r\n|\r\n?/g, '\n') : text;
  const lines = ended.replaceAll('\ufeff', '');
  return last && lines.endsWith('\x1a') ? lines.slice(0, -1) : lines;
}
