// Compiles the kernels, then the package twice. Node gets CommonJS for `import` and `require` alike,
// so a process holds one copy of each registry; bundlers get ES modules, which they can tree-shake.
import { execFileSync } from 'node:child_process';
import { chmodSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
// Messages go to standard error, so that `npm pack --json` stays JSON.
const node = (...args) => execFileSync(process.execPath, args, { stdio: ['ignore', 2, 2] });

rmSync('dist', { recursive: true, force: true });
node('scripts/build-kernels.mjs');
node(tsc, '--noCheck');
node(
  tsc,
  '--noCheck',
  ...'--module es2022 --moduleResolution bundler --declaration false'.split(' '),
  '--outDir',
  'dist/esm',
);
chmodSync('dist/cjs/cli/main.js', 0o755);

// Bundlers read `sideEffects` from the package.json nearest to a file, which is this one.
const ESM = './dist/esm/';
const sideEffects = JSON.parse(readFileSync('package.json', 'utf8'))
  .sideEffects.filter((glob) => glob.startsWith(ESM))
  .map((glob) => glob.replace(ESM, './'));
writeFileSync(`${ESM}package.json`, JSON.stringify({ type: 'module', sideEffects }));
