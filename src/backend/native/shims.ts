// What tfjs-node needs in order to load quietly, on any Node, beside the user's tfjs.
import * as tf from '@tensorflow/tfjs';
import type { Modules } from './host.js';

/** Node 23 removed `util.isNullOrUndefined`, which every kernel calls. `isArray` is deprecated. */
export function restoreUtil(load: NodeJS.Require): void {
  const util = load('node:util') as Record<string, unknown>;
  util.isNullOrUndefined ??= (value: unknown) => value === null || value === undefined;
  // This is the function that it wraps, without the warning that Node 22 and later print.
  util.isArray = Array.isArray;
}

/** TensorFlow greets on standard error, unless this variable is set when it first logs. */
export function withoutLogs(work: () => void): void {
  const { env } = globalThis.process;
  if (env.TF_CPP_MIN_LOG_LEVEL !== undefined) return work();
  env.TF_CPP_MIN_LOG_LEVEL = '2';
  try {
    work();
  } finally {
    delete env.TF_CPP_MIN_LOG_LEVEL;
  }
}

/**
 * Loads a native package on the tfjs that is in use. It pins a tfjs of its own, which npm installs
 * as a second copy if the versions differ. That copy would register every kernel again, with a
 * warning for each, and keep `file://` and its own layer classes to itself.
 */
export function requireSharingTfjs(load: NodeJS.Require, name: string): void {
  const theirs = (load('node:module') as Modules).createRequire(load.resolve(name));
  const unloaded = ['@tensorflow/tfjs', '@tensorflow/tfjs-core']
    .map((dependency) => theirs.resolve(dependency))
    .filter((path) => !load.cache[path]);
  const exports = {
    ...tf,
    __esModule: true,
    KernelBackend: callable(tf.KernelBackend),
    CustomCallback: callable(tf.CustomCallback),
  };
  for (const id of unloaded) {
    load.cache[id] = { id, filename: id, loaded: true, exports } as NodeJS.Module;
  }
  try {
    load(name);
  } finally {
    for (const id of unloaded) delete load.cache[id];
  }
}

/** It extends classes the ES5 way, by calling them, which those of a bundled tfjs refuse. */
function callable<Class extends new (...args: never[]) => object>(base: Class): Class {
  return new Proxy(base, {
    apply: (_, self: object, args) => Reflect.construct(base, args, self.constructor) as object,
  });
}
