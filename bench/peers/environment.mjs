// Each peer in Python has an environment of its own, so that one job installs only what it runs.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const here = (file) => fileURLToPath(new URL(file, import.meta.url));

function run(command, ...args) {
  const { status, error } = spawnSync(command, args, { stdio: ['ignore', 2, 2] });
  if (status === 0) return;
  throw new Error(
    `"${command} ${args.join(' ')}" failed${error ? ` (${error.message})` : ''}. ` +
      'The pinned packages need Python 3.11 with venv; set PYTHON to its path.',
  );
}

/** Installs a peer's requirements on first use, and again whenever they change. Gives the interpreter. */
function install(peer) {
  const folder = here(`../../.cache/peers/${peer}`);
  const python = join(folder, process.platform === 'win32' ? 'Scripts/python.exe' : 'bin/python');
  const [wanted, installed] = [here(`${peer}/requirements.txt`), join(folder, 'requirements.txt')];
  const pins = readFileSync(wanted, 'utf8');
  if (!existsSync(python) || !existsSync(installed) || readFileSync(installed, 'utf8') !== pins) {
    console.error(`Installing Python packages in ${folder}, which may take a few minutes ...`);
    run(process.env.PYTHON ?? 'python3', '-m', 'venv', '--clear', folder);
    run(python, '-m', 'pip', 'install', '--quiet', '--no-deps', '-r', wanted);
    writeFileSync(installed, pins);
  }
  return python;
}

/** The program that runs a script with the requirements in the folder `peer`. */
export const inPython = (peer, env = {}, script = `${peer}/peer.py`) => ({
  command: install(peer),
  args: [here(script)],
  env: { ...process.env, PYTHONPATH: here('.'), PYTHONDONTWRITEBYTECODE: '1', ...env },
});

/** Limits OpenMP, and whichever BLAS a wheel was built with. */
export const withThreads = (threads) =>
  Object.fromEntries(
    ['OMP_NUM_THREADS', 'OPENBLAS_NUM_THREADS', 'MKL_NUM_THREADS', 'VECLIB_MAXIMUM_THREADS'].map(
      (name) => [name, String(threads)],
    ),
  );

/** The peers on TensorFlow were written for Keras 2, which it uses only when told to. */
export const KERAS_2 = { TF_USE_LEGACY_KERAS: '1', TF_CPP_MIN_LOG_LEVEL: '3' };
