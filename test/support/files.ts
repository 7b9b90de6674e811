import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const made: string[] = [];
afterAll(() => made.forEach((folder) => rmSync(folder, { recursive: true, force: true })));

/** A new, empty folder, removed when the test file ends. */
export function scratchFolder() {
  made.push(mkdtempSync(join(tmpdir(), 'tfjs-uncertainty-')));
  return made.at(-1);
}

let shared: string | undefined;

/** Writes a scratch file, and gives its path. */
export function written(name: string, content: string | Uint8Array) {
  const path = join((shared ??= scratchFolder()), name);
  writeFileSync(path, content);
  return path;
}
