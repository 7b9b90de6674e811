// What a bundler keeps of the packed package. These tests need no browser.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import ts from 'typescript';
import { PROJECT, runInProject } from './support.js';

const PACKAGE = join(PROJECT, 'node_modules/tfjs-uncertainty');
const read = (...path) => readFileSync(join(...path), 'utf8');
let bundles = 0;

/** Bundles and minifies a module for the browser. Gives the entry's path, and all the code. */
async function bundle(source: string, external: string[] = []) {
  const name = `bundle-${bundles++}`;
  writeFileSync(join(PROJECT, `${name}.js`), source);
  const rolldownOptions = { input: `${name}.js`, external };
  const options = { logLevel: 'error', build: { outDir: name, rolldownOptions } };
  const chunks = await runInProject(`
    import { build } from 'vite';
    console.log(JSON.stringify((await build(${JSON.stringify(options)})).output));`);
  return {
    entry: `./${name}/${chunks.find(({ isEntry }) => isEntry).fileName}`,
    code: chunks.map(({ fileName }) => read(PROJECT, name, fileName)).join(''),
  };
}

/** The classes that `tf.loadLayersModel` knows once the modules have run. */
function classesAfter(...modules: string[]) {
  return runInProject(`
    import * as tf from '@tensorflow/tfjs';
    ${modules.map((module) => `import '${module}';`).join('')}
    const { classNameMap } = tf.serialization.SerializationMap.getMap();
    console.log(JSON.stringify(Object.keys(classNameMap).sort()));`);
}

test.each(['tfjs-uncertainty', 'tfjs-uncertainty/metrics'])(
  'ece from %s is under 7.5 KB gzipped, and works',
  async (from) => {
    const { entry, code } = await bundle(`
      import { ece } from '${from}';
      console.log(ece([[0.75, 0.25], [0.75, 0.25]], [0, 1]));`);
    expect(gzipSync(code).length).toBeLessThan(7500);
    expect(await runInProject(`import '${entry}'`)).toBe(0.25);
  },
);

describe('every layer stays registered', () => {
  let all;
  beforeAll(async () => {
    all = await classesAfter('tfjs-uncertainty');
    expect(all).toContain('RandomFeatureGaussianProcess');
  });

  test.each([
    "import 'tfjs-uncertainty/layers';",
    ...['wrap', 'fit', 'predictPosterior'].map(
      (name) => `import { ${name} } from 'tfjs-uncertainty'; globalThis.used = ${name};`,
    ),
  ])('%s', async (source) => {
    expect(await classesAfter((await bundle(source, ['@tensorflow/tfjs'])).entry)).toEqual(all);
  });
});

test('only the modules that `sideEffects` names run a statement when they load', () => {
  const esm = join(PACKAGE, 'dist/esm');
  const folders = JSON.parse(read(esm, 'package.json')).sideEffects.map((glob) =>
    glob.replace(/^\.\/|\*+$/g, ''),
  );
  const runsStatement = (file) =>
    ts
      .createSourceFile(file, read(esm, file), ts.ScriptTarget.Latest)
      .statements.some(
        (node) => ts.isExpressionStatement(node) || ts.isIterationStatement(node, false),
      );
  const active = readdirSync(esm, { recursive: true })
    .filter((file) => file.endsWith('.js') && !/^(cli|files|jobs)\/|\/node\//.test(file))
    .filter(runsStatement);
  expect(active).toContain('layers/gp/gaussian-process.js');
  expect(active.filter((file) => !folders.some((folder) => file.startsWith(folder)))).toEqual([]);
});
