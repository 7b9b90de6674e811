// A worker thread: it claims tasks, and makes the calls that the main thread has listed for each.
import { messageOf } from '../../core/index.js';
import { nodeRequire } from '../native/host.js';

/** The words through which the threads of a pool talk. */
export const Control = {
  /** How many tasks nobody has claimed. Below 0, the workers leave. */
  unclaimed: 0,
  unfinished: 1,
  tasks: 2,
  /** The address of the calls, which are doubles, over 8. `Pool` describes their layout. */
  calls: 3,
  /** The size of the memory, in pages. */
  pages: 4,
  failed: 5,
} as const;

export const PAGE_BYTES = 2 ** 16;

/** How long a thread stays awake with nothing to do. Waking one takes longer than many a task. */
export const SPIN_MS = 0.3;

export interface WorkerSetup {
  routines: WebAssembly.Module;
  /** In the order by which the calls number them. */
  names: string[];
  memory: WebAssembly.Memory;
  control: Int32Array;
  /** From 1, since the main thread is 0. */
  thread: number;
}

/** What we use of Node's class, which this file cannot import. */
type NodeWorker = new (source: string, options: object) => NodeJS.EventEmitter & { unref(): void };

// As text, since a bundler may rewrite a function so that it needs helpers from outside itself.
const SERVE = `function ({ routines, names, memory, control, thread }, ready) {
  const { exports } = new WebAssembly.Instance(routines, { env: { memory } });
  const numbered = names.map((name) => exports[name]);

  function perform(unclaimed) {
    // A thread learns late that another has grown the memory, unless it asks.
    if (memory.buffer.byteLength < control[${Control.pages}] * ${PAGE_BYTES}) memory.grow(0);
    const calls = new Float64Array(memory.buffer, 8 * control[${Control.calls}]);
    const task = control[${Control.tasks}] - unclaimed;
    for (let at = calls[task]; at < calls[task + 1]; ) {
      const routine = numbered[calls[at++]];
      const values = [];
      for (let left = calls[at++]; left > 0; left--, at += 2)
        values.push(calls[at + 1] ? calls[at] + thread * calls[at + 1] : calls[at]);
      routine(...values);
    }
  }

  ready();
  for (let bedtime = 0; ; ) {
    const unclaimed = Atomics.load(control, ${Control.unclaimed});
    if (unclaimed < 0) return;
    if (unclaimed === 0) {
      if (performance.now() < bedtime) Atomics.pause?.();
      else Atomics.wait(control, ${Control.unclaimed}, 0);
    } else if (
      Atomics.compareExchange(control, ${Control.unclaimed}, unclaimed, unclaimed - 1) === unclaimed
    ) {
      try {
        perform(unclaimed);
      } catch {
        control[${Control.failed}] = 1;
      }
      if (Atomics.sub(control, ${Control.unfinished}, 1) === 1)
        Atomics.notify(control, ${Control.unfinished});
      bedtime = performance.now() + ${SPIN_MS};
    }
  }
}`;

const IN_NODE = `
  const { parentPort, workerData } = require('worker_threads');
  (${SERVE})(workerData, () => parentPort.postMessage('ready'));`;

const IN_BROWSER = `
  onmessageerror = () => { throw new Error('the memory could not be shared'); };
  onmessage = ({ data }) => { (${SERVE})(data, () => postMessage('ready')); close(); };`;

/**
 * Starts a thread, which never keeps a process alive once it has started.
 *
 * @returns Why it could not start, if it could not.
 */
export function startWorker(setup: WorkerSetup): Promise<string | undefined> {
  const load = nodeRequire();
  return new Promise<undefined>((resolve, reject) => {
    const ready = (): void => resolve(undefined);
    if (load) {
      const { Worker } = load('node:worker_threads') as { Worker: NodeWorker };
      // With no flags and no NODE_OPTIONS, it runs none of the program's loaders and agents.
      const worker = new Worker(IN_NODE, { eval: true, workerData: setup, execArgv: [], env: {} });
      worker.on('error', reject).once('message', () => {
        worker.unref();
        ready();
      });
    } else {
      const url = URL.createObjectURL(new Blob([IN_BROWSER], { type: 'text/javascript' }));
      const worker = new Worker(url);
      URL.revokeObjectURL(url);
      worker.onmessage = ready;
      worker.onerror = (event) => {
        event.preventDefault();
        reject(new Error(event.message || 'a content security policy must allow worker-src blob:'));
      };
      worker.postMessage(setup);
    }
  }).catch(messageOf);
}
