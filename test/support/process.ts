import { execFileSync } from 'node:child_process';
import { join } from 'node:path';

export const ROOT = join(__dirname, '../..');

/** Runs Node in the package's folder, where its name resolves to the build. Gives the output. */
export function node(...args: string[]) {
  return execFileSync(process.execPath, args, { cwd: ROOT, encoding: 'utf8', stdio: 'pipe' });
}

/** Runs an ES module in a new process, and gives the JSON that it prints. */
export function runModule(source: string, ...flags: string[]) {
  return JSON.parse(node(...flags, '--input-type=module', '--eval', source));
}
