import { availableParallelism, cpus } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';

/** The job that `make(threads)` gives, on one thread and on every core. */
export const onOneAndAllCores = (name, make) => [
  { name: `${name}, on one thread`, ...make(1) },
  { name: `${name}, on every core`, ...make(availableParallelism()) },
];

/**
 * Whether other programs are using half a core. Threads that wait for each other suffer most: on a
 * busy machine PyTorch's epoch took over ten times as long on two threads as on one.
 */
export async function isBusy() {
  const worked = () =>
    cpus().reduce((sum, { times }) => sum + times.user + times.nice + times.sys, 0);
  const [before, ms] = [worked(), 300];
  await sleep(ms);
  return worked() - before > ms / 2;
}
