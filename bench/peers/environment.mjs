// The peers' Python environment, made on first use and again whenever the requirements change.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const here = (file) => fileURLToPath(new URL(file, import.meta.url));

const FOLDER = here('../../.cache/peers');
const PYTHON = join(FOLDER, process.platform === 'win32' ? 'Scripts/python.exe' : 'bin/python');
const INSTALLED = join(FOLDER, 'requirements.txt');

function run(command, ...args) {
  const { status, error } = spawnSync(command, args, { stdio: ['ignore', 2, 2] });
  if (status === 0) return;
  console.error(
    `Could not set up the peers: "${command} ${args.join(' ')}" failed` +
      `${error ? ` (${error.message})` : ''}. The pinned packages need Python 3.11 with venv; ` +
      'set PYTHON to its path.',
  );
  process.exit(2);
}

/** Installs the peers if need be. Gives their interpreter and the variables to run it with. */
export function peerEnvironment() {
  const wanted = readFileSync(here('requirements.txt'), 'utf8');
  if (!existsSync(PYTHON) || !existsSync(INSTALLED) || readFileSync(INSTALLED, 'utf8') !== wanted) {
    console.error(`Installing the peers in ${FOLDER}, which takes a few minutes ...`);
    run(process.env.PYTHON ?? 'python3', '-m', 'venv', '--clear', FOLDER);
    run(PYTHON, '-m', 'pip', 'install', '--quiet', '--no-deps', '-r', here('requirements.txt'));
    writeFileSync(INSTALLED, wanted);
  }
  return {
    python: PYTHON,
    // The peers were written for Keras 2, which TensorFlow uses only when told to.
    env: { ...process.env, TF_USE_LEGACY_KERAS: '1', TF_CPP_MIN_LOG_LEVEL: '3' },
  };
}
