// Native packages that are absent or broken. test/native has the one that works.
import { CPU, GPU, Project } from './project.js';

const CHOOSE = `
  const chosen = await u.useBackend();
  const byName = await outcome(u.useBackend('tensorflow'));
  const kernels = tf.getKernelsForBackend('tensorflow').length;
  answer({ chosen, byName, kernels, sum: tf.add(1, 2).arraySync(), ...u.backendReport() });`;

const ON_WASM = { chosen: 'wasm', backend: 'wasm', gpu: false, threads: 1, kernels: 0, sum: 3 };
const refusal = (pattern) => ({
  code: 'BACKEND_UNAVAILABLE',
  message: expect.stringMatching(pattern),
});

/** Like the real ones, it registers its kernels before it looks for its add-on. */
const failing = (fault: string) => `
  const tf = require('@tensorflow/tfjs');
  tf.registerKernel({ kernelName: 'Add', backendName: 'tensorflow', kernelFunc() {} });
  ${fault}`;

function projectWith(packages: Record<string, [source: string, version?: string]>) {
  const project = new Project();
  project.add('@tensorflow/tfjs-core', '');
  for (const [name, parts] of Object.entries(packages)) project.add(name, ...parts);
  return project;
}

test('with neither package it is wasm, and asking by name gives the install command', () => {
  expect(new Project().run(CHOOSE)).toEqual({
    ...ON_WASM,
    skipped: [],
    byName: refusal(`npm install ${CPU},`),
  });
});

test('broken packages are passed over in order and in silence, each with its reason', () => {
  const project = projectWith({
    [GPU]: [failing(`throw new Error('libcudart.so: cannot open shared object file');`)],
    [CPU]: [failing(`require('a-lost-dependency');`)],
  });
  expect(project.run(CHOOSE)).toEqual({
    ...ON_WASM,
    skipped: [
      [GPU, 'libcudart.so: cannot open shared object file'],
      [CPU, "Cannot find module 'a-lost-dependency'"],
    ].map(([name, reason]) => ({
      package: name,
      reason,
      mend: expect.stringContaining(`npm rebuild ${name} `),
    })),
    byName: refusal(/libcudart.*npm rebuild.*a-lost-dependency.*npm rebuild/),
  });
});

test('one that takes over and then cannot compute leaves the last backend in use', () => {
  const project = projectWith({
    [GPU]: ['throw new Error("must not be loaded");', '3.21.1'],
    [CPU]: [
      failing(`tf.registerBackend('tensorflow', () => ({ write: () => ({}), disposeData() {}, dispose() {} }), 3);
        tf.setBackend('tensorflow');`),
    ],
  });
  const found = project.run(`
    await u.useBackend('wasm');
    const before = tf.tensor([1, 2]);
    const byName = await outcome(u.useBackend('tensorflow'));
    answer({ byName, backend: tf.getBackend(), sum: tf.sum(before).arraySync() });`);
  expect(found).toEqual({
    byName: refusal(/version 3\.21\.1.*npm install \S+-gpu@4.*not registered/),
    backend: 'wasm',
    sum: 3,
  });
});
