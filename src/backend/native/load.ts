import * as tf from '@tensorflow/tfjs';
import { messageOf } from '../../core/index.js';
import { nodeRequire } from './host.js';
import { requireSharingTfjs, restoreUtil, withoutLogs } from './shims.js';

/** The name under which both native packages register their backend. */
export const NATIVE = 'tensorflow';

const PACKAGES = ['@tensorflow/tfjs-node-gpu', '@tensorflow/tfjs-node'];

/** A native package that is installed, but was passed over. */
export interface SkippedPackage {
  /** Such as `'@tensorflow/tfjs-node'`. */
  package: string;
  /** What went wrong. */
  reason: string;
  /** What to do about it. */
  mend: string;
}

type Fault = Omit<SkippedPackage, 'package'>;

/** The add-on keeps its tensors in one table for the whole process, with no lock. */
const IN_WORKER: Fault = {
  reason: 'its add-on can serve only one thread of a process, and this is a worker thread',
  mend: "Use child processes, or call useBackend('tensorflow') in one thread only.",
};

const faults = new Map<string, Fault>();

export function skippedPackages(): SkippedPackage[] {
  return [...faults].map(([name, fault]) => ({ package: name, ...fault }));
}

/**
 * Registers the backend of the first native package that works, unless there is one already.
 *
 * @param byName - Whether the user asked for it, which a worker thread needs.
 * @returns Whether a native backend is registered.
 */
export async function loadNative(byName: boolean): Promise<boolean> {
  const load = nodeRequire();
  if (tf.findBackendFactory(NATIVE)) {
    if (load) restoreUtil(load);
    return true;
  }
  if (!load) return false;
  for (const name of PACKAGES.filter((name) => isInstalled(load, name))) {
    if (faults.get(name) === IN_WORKER) faults.delete(name);
    // A second `require` would skip the files that loaded the first time.
    if (faults.has(name)) continue;
    const { isMainThread } = load('node:worker_threads') as { isMainThread: boolean };
    const fault = isMainThread || byName ? await attempt(load, name) : IN_WORKER;
    if (!fault) return true;
    faults.set(name, fault);
  }
  return false;
}

function isInstalled(load: NodeJS.Require, name: string): boolean {
  try {
    load.resolve(`${name}/package.json`);
    return true;
  } catch (error) {
    return (error as { code?: string }).code !== 'MODULE_NOT_FOUND';
  }
}

/** Loads a package and tries its backend. A failure leaves tfjs as it was. */
async function attempt(load: NodeJS.Require, name: string): Promise<Fault | undefined> {
  const previous = tf.getBackend();
  try {
    const { version } = load(`${name}/package.json`) as { version: string };
    if (parseInt(version) !== parseInt(tf.version.tfjs)) {
      return {
        reason: `it is version ${version}, but @tensorflow/tfjs is ${tf.version.tfjs}`,
        mend: `Run npm install ${name}@${tf.version.tfjs}.`,
      };
    }
    restoreUtil(load);
    withoutLogs(() => {
      requireSharingTfjs(load, name);
      selfTest();
    });
    return undefined;
  } catch (error) {
    if (tf.findBackendFactory(NATIVE)) tf.removeBackend(NATIVE);
    for (const { kernelName } of tf.getKernelsForBackend(NATIVE))
      tf.unregisterKernel(kernelName, NATIVE);
    if (previous && tf.getBackend() !== previous) await tf.setBackend(previous);
    return {
      reason: messageOf(error)
        .split('\n')[0]
        .replace(/[.\s]+$/, ''),
      mend:
        `Run npm rebuild ${name} --build-addon-from-source, which downloads libtensorflow and ` +
        'needs a C++ compiler.',
    };
  }
}

/** Loading a native package also makes its backend the current one. */
function selfTest(): void {
  if (tf.getBackend() !== NATIVE) throw new Error('it registered no backend');
  const product = tf.tidy(() => tf.matMul([[1, 2]], [[3], [4]]).dataSync()[0]);
  if (product !== 11) throw new Error(`it gave ${product} for 1 * 3 + 2 * 4`);
}
