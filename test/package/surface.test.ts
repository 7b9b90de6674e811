import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { node, ROOT } from '../support/process.js';

test('the exports and their types are those of api.txt, which `npm run api` rewrites', () => {
  expect(node('scripts/api.mjs')).toBe(readFileSync(join(__dirname, 'api.txt'), 'utf8'));
});

test('no file of the source imports itself by way of others, even for a type', () => {
  const importsOf = (file) =>
    [...readFileSync(file, 'utf8').matchAll(/(?:from |import |import\()'(\.[^']*)\.js'/g)].map(
      ([, path]) => join(dirname(file), `${path}.ts`),
    );
  const [cycles, done] = [[], new Set()];
  function visit(file, path) {
    if (path.includes(file)) return cycles.push(path.slice(path.indexOf(file)).join(' > '));
    if (done.has(file)) return;
    for (const next of importsOf(file)) visit(next, [...path, file]);
    done.add(file);
  }
  const files = readdirSync(join(ROOT, 'src'), { recursive: true }).filter((name) =>
    name.endsWith('.ts'),
  );
  for (const name of files) visit(join(ROOT, 'src', name), []);
  expect([cycles, done.size]).toEqual([[], files.length]);
});
