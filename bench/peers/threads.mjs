import { availableParallelism } from 'node:os';

/** The job that `make(threads)` gives, on one thread and on every core. */
export const onOneAndAllCores = (name, make) => [
  { name: `${name}, on one thread`, ...make(1) },
  { name: `${name}, on every core`, ...make(availableParallelism()) },
];
