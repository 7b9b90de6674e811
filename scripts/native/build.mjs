// Builds tfjs-node's add-on from package registries alone. Its own installer downloads
// libtensorflow from elsewhere, but PyPI's wheel holds the same C API, with its headers.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

export const RECIPE = {
  tfjsNode: '4.22.0',
  nodeHeaders: '1.5.0',
  // tfjs-node ships 2.9.1. This is the nearest release whose wheel has a library free of Python.
  tensorflow: '2.12.1',
  platform: `${process.platform}-${process.arch}`,
};

const PYTHON = process.env.PYTHON ?? 'python3';
const COMPILER = process.env.CXX ?? 'g++';
const LIBRARIES = ['libtensorflow_cc.so.2', 'libtensorflow_framework.so.2'];

const UNPACK = `
import sys, zipfile
wheel, folder, *prefixes = sys.argv[1:]
with zipfile.ZipFile(wheel) as archive:
    archive.extractall(folder, [n for n in archive.namelist() if n.startswith(tuple(prefixes))])
`;

/** Runs one step, with its output on standard error. A failure names the step. */
function step(what, cwd, command, ...args) {
  console.error(`tfjs-node: ${what}`);
  try {
    execFileSync(command, args, { cwd, stdio: ['ignore', 2, 2] });
  } catch (cause) {
    const fault = cause.code === 'ENOENT' ? 'is not installed' : 'failed, as printed above';
    throw new Error(`The build of tfjs-node stopped at "${what}": ${command} ${fault}.`, { cause });
  }
}

/** Installs packages in a folder of their own, and runs none of their scripts. */
export function install(what, folder, dependencies) {
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ private: true, dependencies }));
  const flags = '--ignore-scripts --no-audit --no-fund --loglevel=error'.split(' ');
  step(what, folder, 'npm', 'install', '--prefix', folder, ...flags);
}

/** Puts TensorFlow's libraries and headers in `target`. */
function unpackTensorFlow(scratch, target) {
  // None of the wheel's Python is run, so it need not suit the Python that fetches it.
  const flags = '--quiet --no-deps --only-binary=:all: --python-version=3.11 --dest=.'.split(' ');
  const wanted = `tensorflow-cpu==${RECIPE.tensorflow}`;
  step(`fetching ${wanted}`, scratch, PYTHON, '-m', 'pip', 'download', ...flags, wanted);
  const wheel = readdirSync(scratch).find((name) => name.endsWith('.whl'));
  const headers = ['c', 'core/platform', 'tsl'].map((at) => `include/tensorflow/${at}/`);
  const members = [...LIBRARIES, ...headers].map((name) => `tensorflow/${name}`);
  step('unpacking the wheel', scratch, PYTHON, '-c', UNPACK, wheel, '.', ...members);
  renameSync(join(scratch, 'tensorflow'), target);
}

function compile(folder, home) {
  // The package looks for its add-on wherever node-pre-gyp says.
  const manifest = join(home, 'package.json');
  const addon = createRequire(manifest)('@mapbox/node-pre-gyp').find(manifest);
  mkdirSync(dirname(addon), { recursive: true });
  step(
    'compiling the add-on',
    home,
    COMPILER,
    ...'-std=c++17 -O2 -shared -fPIC -w -DNAPI_VERSION=8'.split(' '),
    '-DNODE_GYP_MODULE_NAME=tfjs_binding',
    '-Ideps/include',
    `-I${join(folder, 'node_modules/node-api-headers/include')}`,
    'binding/tfjs_backend.cc',
    'binding/tfjs_binding.cc',
    '-Ldeps',
    '-Wl,--no-as-needed,-rpath,$ORIGIN/../../deps',
    ...LIBRARIES.map((name) => `-l:${name}`),
    `-o${addon}`,
  );
}

/** Leaves a working `@tensorflow/tfjs-node` in `folder/node_modules`. The folder may be moved. */
export function buildAddon(folder) {
  if (RECIPE.platform !== 'linux-x64') {
    throw new Error(
      `tfjs-node can be built from the wheel on linux-x64 only, and this is ${RECIPE.platform}. ` +
        'Run npm install --no-save @tensorflow/tfjs-node instead.',
    );
  }
  const home = join(folder, 'node_modules/@tensorflow/tfjs-node');
  const [scratch, deps] = [join(folder, 'wheel'), join(home, 'deps')];
  for (const path of [scratch, deps]) rmSync(path, { recursive: true, force: true });
  install('installing its sources', folder, {
    '@tensorflow/tfjs-node': RECIPE.tfjsNode,
    'node-api-headers': RECIPE.nodeHeaders,
  });
  mkdirSync(scratch);
  unpackTensorFlow(scratch, deps);
  rmSync(scratch, { recursive: true });
  compile(folder, home);
  step('loading the add-on', folder, process.execPath, '--require', home, '--eval', '');
}
