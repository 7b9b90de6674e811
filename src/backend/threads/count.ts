// How many threads to use when the caller does not say.
import { describe, numberRule, UncertaintyError } from '../../core/index.js';
import { nodeRequire } from '../native/host.js';

/** Sets the default in Node. Our worker processes get their share of the cores through it. */
export const THREADS_VARIABLE = 'TFJS_UNCERTAINTY_THREADS';

const MOST_THREADS = 256;
/** The JavaScript between kernels runs on one thread, so each further one gains less. */
const MOST_BY_DEFAULT = 8;

export const isThreadCount = numberRule(
  `a whole number from 1 to ${MOST_THREADS}`,
  (value) => Number.isInteger(value) && value >= 1 && value <= MOST_THREADS,
);

/** A container's limit on CPU time, in cores, under either version of Linux's control groups. */
function quotaOf(load: NodeJS.Require): number {
  const read = (file: string): string => {
    try {
      const { readFileSync } = load('node:fs') as {
        readFileSync: (path: string, as: 'utf8') => string;
      };
      return readFileSync(`/sys/fs/cgroup/${file}`, 'utf8');
    } catch {
      return '';
    }
  };
  const limit = read('cpu.max') || read('cpu/cpu.cfs_quota_us') + read('cpu/cpu.cfs_period_us');
  const [time, period] = limit.split(/\s/).map(Number);
  return time / period > 0 ? Math.max(1, Math.floor(time / period)) : Infinity;
}

/** The cores that this program may keep busy. Node 20's own count overlooks a container's limit. */
export function usableCores(): number {
  const load = nodeRequire();
  if (!load) return globalThis.navigator?.hardwareConcurrency ?? 1;
  const os = load('node:os') as { availableParallelism: () => number };
  return Math.min(os.availableParallelism(), quotaOf(load));
}

/** @param sharers - How many processes divide the cores between them. */
export function shareOfCores(sharers: number): number {
  return Math.max(1, Math.min(MOST_BY_DEFAULT, Math.floor(usableCores() / sharers)));
}

export function defaultThreads(): number {
  const load = nodeRequire();
  if (!load) return shareOfCores(1);
  const text = globalThis.process.env[THREADS_VARIABLE];
  if (text) {
    if (isThreadCount.accepts(Number(text))) return Number(text);
    throw new UncertaintyError(
      'INVALID_OPTION',
      `useBackend: the variable ${THREADS_VARIABLE} is ${describe(text)}, but it must be ` +
        `${isThreadCount.expected}. Unset it for the default.`,
      { option: 'threads' },
    );
  }
  // A program that runs workers of its own has given each of them a core already.
  const { isMainThread } = load('node:worker_threads') as { isMainThread: boolean };
  // Only a forked process can be a cluster's worker, and others are spared loading that module.
  const inCluster =
    !!globalThis.process.send && (load('node:cluster') as { isWorker: boolean }).isWorker;
  return isMainThread && !inCluster ? shareOfCores(1) : 1;
}
