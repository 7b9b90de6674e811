// node test/stored/run.mjs [--add]   Opens every stored thing: whole, cut short, and as from a newer release.
// With --add it first stores those that are new. Nothing that is stored may ever be made again.
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { useBackend } from 'tfjs-uncertainty';
import { THINGS } from './things.mjs';

const STORED = 'test/stored/v1';

const plain = (value) =>
  JSON.stringify(value, (_, part) =>
    ArrayBuffer.isView(part) ? [...part] : part?.stride ? [...part.data] : part,
  );

/** Opens a copy, in which `change` has rewritten the files that it gives new content for. */
async function openCopy(name, change = () => undefined) {
  const copy = mkdtempSync(join(tmpdir(), 'tfjs-uncertainty-'));
  try {
    cpSync(join(STORED, name), copy, { recursive: true });
    for (const file of readdirSync(copy, { recursive: true }).filter(
      (one) => /\.(json|bin)$/.test(one) && one !== 'results.json',
    )) {
      const content = change(readFileSync(join(copy, file)), file);
      if (content) writeFileSync(join(copy, file), content);
    }
    return JSON.parse(plain(await THINGS[name].open(copy)));
  } finally {
    rmSync(copy, { recursive: true });
  }
}

const failure = (work) =>
  work.then(
    () => 'opened',
    (error) => (error.stderr ? String(error.stderr) : `error [${error.code}]: ${error.message}`),
  );
const halved = (ending) => (bytes, file) =>
  file.endsWith(ending) && bytes.subarray(0, bytes.length >> 1);
const newer = (bytes, file) =>
  file.endsWith('.json') &&
  String(bytes).replace(
    /("format": ?"tfjs-uncertainty[^"]*",\s*"version": ?)1/,
    (_, start) => `${start}99`,
  );

await useBackend('wasm');
const found = {};
for (const [name, { make }] of Object.entries(THINGS)) {
  const folder = join(STORED, name);
  if (process.argv.includes('--add') && !existsSync(`${folder}.expected.json`)) {
    mkdirSync(folder, { recursive: true });
    await make(folder);
    writeFileSync(`${folder}.expected.json`, `${JSON.stringify(await openCopy(name))}\n`);
  }
  const files = readdirSync(folder, { recursive: true });
  found[name] = {
    outputs: await openCopy(name),
    cut: [await failure(openCopy(name, halved('.json')))],
    newer: files.includes('model.json') ? undefined : await failure(openCopy(name, newer)),
  };
  if (files.some((file) => file.endsWith('.bin')))
    found[name].cut.push(await failure(openCopy(name, halved('.bin'))));
}
console.log(JSON.stringify(found));
