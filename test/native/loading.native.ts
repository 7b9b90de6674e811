// The real tfjs-node in users' projects, each in a new process.
import { cpSync, realpathSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { CPU, GPU, Project } from '../backend/project.js';
import { node, ROOT } from '../support/process.js';

const HOME = dirname(
  node(
    '--print',
    `try { require.resolve('${CPU}/package.json') } catch { require.resolve('${GPU}/package.json') }`,
  ).trim(),
);
const project = () => new Project().link(CPU, HOME);

/** Trains and samples, with the two kinds of kernel that call what Node 23 removed. */
const WORK = `
  const model = tf.sequential({ layers: [
    tf.layers.dropout({ rate: 0.5, inputShape: [2] }), tf.layers.dense({ units: 2, activation: 'softmax' }),
  ] });
  await u.fit(model, { x: [[0, 1], [1, 0]], y: [0, 1] });
  const { shape } = await u.wrap(model).sample([[1, 1]], { samples: 4 });
  const top = tf.topk(tf.stack([tf.scalar(1), tf.scalar(5)])).values.arraySync();
  answer({ shape, top, backend: tf.getBackend(), skipped: u.backendReport().skipped });`;
const WORKED = { shape: [1, 4, 2], top: [5], backend: 'tensorflow', skipped: [] };

test('an installed package is found and used, in silence', () => {
  expect(project().run(`await u.useBackend(); ${WORK}`)).toEqual(WORKED);
});

test('a broken GPU package gives way to it', () => {
  const broken = project()
    .add(GPU, `throw new Error('no add-on');`)
    .add('@tensorflow/tfjs-core', '');
  expect(broken.run(`await u.useBackend(); ${WORK}`)).toEqual({
    ...WORKED,
    skipped: [expect.objectContaining({ package: GPU, reason: 'no add-on' })],
  });
});

test('the GPU package comes first', () => {
  const both = new Project().link(GPU, HOME).add(CPU, `process.exit(1);`);
  expect(both.run(`await u.useBackend(); ${WORK}`)).toEqual(WORKED);
});

test('installed without its scripts, it is passed over, and the mend is given', () => {
  const bare = new Project();
  for (const part of ['package.json', 'dist'])
    cpSync(join(HOME, part), bare.path(`${CPU}/${part}`), { recursive: true });
  const NODE_PATH = join(HOME, '../..');
  const found = bare.run('await u.useBackend(); answer(u.backendReport());', {
    env: { NODE_PATH },
  });
  expect(found.backend).toBe('wasm');
  expect(found.skipped[0].reason).toMatch(/tfjs_binding\.node.*not be found/);
  expect(found.skipped[0].mend).toMatch(/npm rebuild/);
});

test("it shares the user's tfjs, so file:// works there, and earlier tensors do too", () => {
  const found = project().run(`
    await u.useBackend('wasm');
    const model = tf.sequential({ layers: [u.batchEnsembleDense({ units: 2, ensembleSize: 1, inputShape: [2] })] });
    const predict = (model) => model.predict(tf.ones([1, 2])).sum().arraySync();
    const before = predict(model);
    await u.useBackend();
    const copies = Object.keys(require.cache).filter((path) => path.endsWith('tf.node.js'));
    await model.save('file://saved');
    const loaded = await require('${CPU}').loadLayersModel('file://saved/model.json');
    answer({ copies, backend: tf.getBackend(), before, after: predict(loaded) });`);
  expect(found).toEqual({
    copies: [realpathSync(join(ROOT, 'node_modules/@tensorflow/tfjs/dist/tf.node.js'))],
    backend: 'tensorflow',
    before: found.before,
    after: expect.closeTo(found.before, 5),
  });
});

test('a worker thread takes wasm, unless it asks by name', () => {
  const found = project().run(
    `
    import { isMainThread, parentPort, Worker } from 'node:worker_threads';
    if (isMainThread) new Worker(new URL(import.meta.url), { env: process.env }).on('message', answer);
    else {
      const chosen = [await u.useBackend(), u.backendReport().skipped[0].reason];
      parentPort.postMessage([...chosen, await u.useBackend('tensorflow'), u.backendReport().skipped]);
    }`,
    { env: { TF_CPP_MIN_LOG_LEVEL: '2' } },
  );
  expect(found).toEqual(['wasm', expect.stringContaining('worker thread'), 'tensorflow', []]);
});

test('before Node 20.16, which has no getBuiltinModule, it is found all the same', () => {
  const source = `delete process.getBuiltinModule; await u.useBackend(); ${WORK}`;
  expect(project().run(source)).toEqual(WORKED);
});

test('a bundle for Node finds it beside itself', () => {
  const app = project();
  const entry = join(app.folder, 'app.js');
  writeFileSync(
    entry,
    `import { useBackend } from 'tfjs-uncertainty';
    useBackend().then((name) => console.log(JSON.stringify(name)));`,
  );
  writeFileSync(
    join(app.folder, 'vite.config.mjs'),
    `export default { ssr: { noExternal: true }, build: { ssr: 'app.js', outDir: 'out' } };`,
  );
  node('node_modules/vite/bin/vite.js', 'build', app.folder, '--configLoader=native');
  expect(app.runFile('out/app.mjs')).toBe('tensorflow');
});

const NEW_NODE = process.env.TEST_NEW_NODE;
if (!NEW_NODE) console.warn('The tests on Node 23 or later are skipped: run on such a Node.');

(NEW_NODE ? describe : describe.skip)('on Node 23 or later', () => {
  const options = { node: NEW_NODE };

  test('useBackend makes it work', () => {
    const source = `if (require('node:util').isNullOrUndefined) process.exit(1); await u.useBackend(); ${WORK}`;
    expect(project().run(source, options)).toEqual(WORKED);
  });

  test('it fails when the user imports it, and useBackend mends that too', () => {
    const source = `
      console.warn = () => {};
      require('${CPU}');
      const fault = await outcome((async () => tf.add(1, 2))());
      if (!fault.message.includes('isNullOrUndefined')) process.exit(1);
      await u.useBackend(); ${WORK}`;
    const env = { TF_CPP_MIN_LOG_LEVEL: '2' };
    expect(project().run(source, { ...options, env, flags: ['--no-deprecation'] })).toEqual(WORKED);
  });
});
