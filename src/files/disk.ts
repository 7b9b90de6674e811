import { randomUUID } from 'node:crypto';
import { mkdir, open, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import { describe, isRecord, messageOf, UncertaintyError, type Message } from '../core/index.js';

/** Whether a data set or model is given by its file: no name of ours has a dot or a slash. */
export const looksLikePath = (name: string): boolean => /[./\\]/.test(name);

/** A path, from a path or a `file:` URL. */
export function toPath(location: string | URL, name: string): string {
  if (isRecord(location) && location.protocol === 'file:') return fileURLToPath(location);
  // tfjs-node reads what follows file:// as a path, which may be relative.
  if (typeof location === 'string' && location !== '' && !/^https?:\/\//.test(location)) {
    return location.replace(/^file:\/\//, '');
  }
  throw new UncertaintyError(
    'INVALID_INPUT',
    `${name} is ${describe(location)}, but it must be a path on this machine.`,
  );
}

/** Writes to a temporary name and renames it, so that `path` is only ever whole. */
export async function writeWhole(
  path: string,
  content: string | Uint8Array | Iterable<string | Uint8Array>,
): Promise<void> {
  const temporary = `${path}.${randomUUID()}.tmp`;
  try {
    const file = await open(temporary, 'wx');
    try {
      await writeFile(file, content);
      await file.sync();
    } finally {
      await file.close();
    }
    await rename(temporary, path);
  } catch (cause) {
    await rm(temporary, { force: true }).catch(() => undefined);
    throw writeFailed(path, cause);
  }
}

export async function makeFolder(path: string): Promise<void> {
  await mkdir(path, { recursive: true }).catch((cause: unknown) => {
    throw writeFailed(path, cause);
  });
}

export function writeFailed(path: string, cause: unknown): UncertaintyError {
  return new UncertaintyError('WRITE_FAILED', `Cannot write ${path}: ${messageOf(cause)}`, {
    cause,
  });
}

export function invalidFile(path: string, fault: Message, cause?: unknown): UncertaintyError {
  return new UncertaintyError('INVALID_FILE', [`${path} `, fault], { cause });
}

/** @param mend - What to tell someone whose file is not there. */
export async function readBytes(path: string, mend: string): Promise<Buffer> {
  try {
    return await readFile(path);
  } catch (cause) {
    if (!['ENOENT', 'ENOTDIR'].includes((cause as NodeJS.ErrnoException).code ?? '')) {
      throw invalidFile(path, `cannot be read: ${messageOf(cause)}`, cause);
    }
    throw new UncertaintyError('FILE_NOT_FOUND', `There is no file ${path}. ${mend}`, { cause });
  }
}

/** Reads JSON in UTF-8 or UTF-16, with or without a byte-order mark. */
export async function readJson(path: string, mend: string): Promise<unknown> {
  const bytes = await readBytes(path, mend);
  // JSON starts with an ASCII character, so a zero byte shows UTF-16 even without a mark.
  const encoding =
    bytes[0] === 0xff || bytes[1] === 0
      ? 'utf-16le'
      : bytes[0] === 0xfe || bytes[0] === 0
        ? 'utf-16be'
        : 'utf-8';
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch (cause) {
    throw invalidFile(path, `is not text in UTF-8 or UTF-16. ${mend}`, cause);
  }
  try {
    return JSON.parse(text);
  } catch (cause) {
    throw invalidFile(
      path,
      `is not valid JSON, and may have been cut short: ${messageOf(cause)}`,
      cause,
    );
  }
}
