// Installs and builds whatever is missing or out of date, so that one command works in a new clone.
import { execSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const run = (command) => execSync(command, { stdio: ['ignore', 2, 2] });

if (modified('node_modules/.package-lock.json') < modified('package-lock.json')) {
  console.error('Installing the packages, which takes a minute or two ...');
  run('npm ci --include=dev --ignore-scripts --no-audit --no-fund');
}

const sources = readdirSync('src', { recursive: true }).map((file) => join('src', file));
const built = modified('dist/esm/package.json');
if (['package-lock.json', 'tsconfig.json', ...sources].some((file) => modified(file) > built)) {
  console.error('Building ...');
  run('npm run --silent build');
}
