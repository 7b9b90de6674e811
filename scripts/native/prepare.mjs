// Provides a working @tensorflow/tfjs-node for tests and benchmarks.
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildAddon, install, RECIPE } from './build.mjs';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const PACKAGES = ['@tensorflow/tfjs-node-gpu', '@tensorflow/tfjs-node'];

/** In another process, since a loaded add-on cannot be unloaded. */
function loads(name) {
  try {
    execFileSync(process.execPath, ['--require', name, '--eval', ''], {
      cwd: ROOT,
      stdio: 'ignore',
    });
    return true;
  } catch {
    return false;
  }
}

/**
 * Finds an installed tfjs-node that loads, or else builds one in `cache`, once.
 *
 * @returns `env`, the variables to add to a child process so that its `useBackend()` finds the
 *   package, and `description`, which says what was found.
 */
export function prepareNative({
  cache = process.env.TFJS_UNCERTAINTY_NATIVE_CACHE ?? join(ROOT, '.cache/native'),
} = {}) {
  const installed = PACKAGES.find(loads);
  if (installed) return { env: {}, description: `the installed ${installed}` };

  const folder = resolve(cache);
  const stamp = join(folder, 'built.json');
  const recipe = JSON.stringify(RECIPE);
  if (!existsSync(stamp) || readFileSync(stamp, 'utf8') !== recipe) {
    rmSync(stamp, { force: true });
    buildAddon(folder);
    writeFileSync(stamp, recipe);
  }
  const paths = [join(folder, 'node_modules'), process.env.NODE_PATH].filter(Boolean);
  return {
    env: { NODE_PATH: paths.join(delimiter) },
    description: `tfjs-node ${RECIPE.tfjsNode} built on tensorflow-cpu ${RECIPE.tensorflow}`,
  };
}

/** The path of a Node that lacks the `util` functions which tfjs-node calls, if one can be had. */
export function prepareNewNode() {
  if (parseInt(process.versions.node) >= 23) return process.execPath;
  if (process.platform !== 'linux') return undefined;
  const [folder, name] = [join(ROOT, '.cache/node-24'), `node-${RECIPE.platform}`];
  const path = join(folder, 'node_modules', name, 'bin/node');
  if (!existsSync(path)) install('installing Node 24 to test on', folder, { [name]: '24.21.0' });
  return path;
}
