// A user's project in a scratch folder, with the built package and whatever else a test installs.
import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { scratchFolder } from '../support/files.js';
import { ROOT } from '../support/process.js';

export const [GPU, CPU] = ['@tensorflow/tfjs-node-gpu', '@tensorflow/tfjs-node'];

/** The start of every script. `outcome` turns a rejection into a value. */
const PRELUDE = `
  import * as tf from '@tensorflow/tfjs';
  import * as u from 'tfjs-uncertainty';
  import { createRequire } from 'node:module';
  const require = createRequire(import.meta.url);
  const outcome = (promise) => promise.catch(({ code, message }) => ({ code, message }));
  const answer = (value) => console.log(JSON.stringify(value));
`;

export class Project {
  readonly folder = scratchFolder();

  constructor() {
    const shared = readdirSync(join(ROOT, 'node_modules')).filter((name) => name !== '@tensorflow');
    for (const name of [...shared, '@tensorflow/tfjs', '@tensorflow/tfjs-backend-wasm'])
      this.link(name, join(ROOT, 'node_modules', name));
    for (const part of ['package.json', 'dist'])
      cpSync(join(ROOT, part), this.path(`tfjs-uncertainty/${part}`), { recursive: true });
  }

  path(name: string) {
    const path = join(this.folder, 'node_modules', name);
    mkdirSync(dirname(path), { recursive: true });
    return path;
  }

  link(name: string, target: string) {
    symlinkSync(target, this.path(name), 'junction');
    return this;
  }

  /** Installs a package of one file. */
  add(name: string, source: string, version = '4.22.0') {
    writeFileSync(this.path(`${name}/package.json`), JSON.stringify({ name, version }));
    writeFileSync(this.path(`${name}/index.js`), source);
    return this;
  }

  /** Runs a script, which must print nothing but its `answer`. */
  run(source: string, { node = process.execPath, flags = [], env = {} } = {}) {
    writeFileSync(join(this.folder, 'main.mjs'), PRELUDE + source);
    return this.runFile('main.mjs', { node, flags, env });
  }

  runFile(file: string, { node = process.execPath, flags = [], env = {} } = {}) {
    const { stdout, stderr, status } = spawnSync(node, [...flags, file], {
      cwd: this.folder,
      encoding: 'utf8',
      env: { ...process.env, NODE_PATH: undefined, TF_CPP_MIN_LOG_LEVEL: undefined, ...env },
    });
    expect({ stderr, status }).toEqual({ stderr: '', status: 0 });
    return JSON.parse(stdout);
  }
}
