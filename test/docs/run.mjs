// Runs the JavaScript examples of the pages that are named, and prints how many of each ran, or its error.
import * as tf from '@tensorflow/tfjs';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { GIVEN } from './given.mjs';

const root = process.cwd();
const entries = ['', '/datasets', '/plots', '/deferral', '/node'];
const exported = Object.assign(
  {},
  ...(await Promise.all(entries.map((entry) => import(`tfjs-uncertainty${entry}`)))),
);
const AsyncFunction = (async () => {}).constructor;
await exported.useBackend('wasm');

async function run(name) {
  const page = readFileSync(join(root, 'docs', name), 'utf8');
  const blocks = [...page.matchAll(/```js\n(.*?)```/gs)].map(([, code]) =>
    code
      .replace(/^import (\{[^}]*\}) from ('.*');/gm, 'const $1 = await load($2);')
      .replaceAll('import.meta.url', JSON.stringify(pathToFileURL('example.mjs').href)),
  );
  const quiet = { log() {}, table() {} };
  const known = {
    ...exported,
    tf,
    console: quiet,
    load: (from) => import(from),
    ...(await GIVEN[name](root, page)),
  };
  // Each example stands inside the one before, so it sees that one's names and may use them anew.
  const body = blocks.map((code) => `{\n${code}`).join('') + '}'.repeat(blocks.length);
  await new AsyncFunction(
    `{ ${Object.keys(known).filter((key) => key !== 'default' && !key.includes('.'))} }`,
    body,
  )(known);
  return blocks.length;
}

const results = {};
for (const name of process.argv.slice(2)) {
  const folder = mkdtempSync(join(tmpdir(), 'tfjs-uncertainty-'));
  process.chdir(folder);
  results[name] = await run(name).catch((error) => error.stack);
  process.chdir(root);
  rmSync(folder, { recursive: true });
}
console.log(JSON.stringify(results));
