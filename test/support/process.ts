import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import type { Readable } from 'node:stream';

export const ROOT = join(__dirname, '../..');

/** Runs Node in the package's folder, where its name resolves to the build. Gives the output. */
export function node(...args: string[]) {
  return execFileSync(process.execPath, args, { cwd: ROOT, encoding: 'utf8', stdio: 'pipe' });
}

/** Runs an ES module in a new process, and gives the JSON that it prints. */
export function runModule(source: string, ...flags: string[]) {
  return JSON.parse(node(...flags, '--input-type=module', '--eval', source));
}

/** Waits until a process has printed this, from now on. */
export function lineFrom(stream: Readable, pattern: RegExp) {
  let text = '';
  return new Promise<void>((resolve, reject) => {
    stream.on('data', (piece) => pattern.test((text += piece)) && resolve());
    stream.on('close', () => reject(new Error(`It ended without ${pattern}:\n${text}`)));
  });
}
