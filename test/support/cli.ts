import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from './files.js';
import { ROOT } from './process.js';

export const MAIN = join(ROOT, 'dist/cjs/cli/main.js');

/** A folder with these files in it, and the built command to run there. */
export function workspace(files: Record<string, string> = {}) {
  const folder = scratchFolder();
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  const run = (line: string | string[], nodeFlags: string[] = []) => {
    const args = typeof line === 'string' ? line.split(' ') : line;
    const result = spawnSync(process.execPath, [...nodeFlags, MAIN, ...args], {
      cwd: folder,
      encoding: 'utf8',
    });
    return { ...result, json: () => JSON.parse(result.stdout) };
  };
  return { run, path: (name: string) => join(folder, name) };
}

export const csv = (header: string, rows: unknown[][]) =>
  [header, ...rows.map((row) => row.join())].join('\n');
