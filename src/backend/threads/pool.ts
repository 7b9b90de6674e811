import { UncertaintyError } from '../../core/index.js';
import { nodeRequire } from '../native/host.js';
import type { Heap } from '../tuned/heap.js';
import { PerThread, type Routines } from '../tuned/routines.js';
import { Control, PAGE_BYTES, SPIN_MS, startWorker } from './worker.js';

/** Does a part of some work by calls of `run`, and in no other way. It may be asked twice. */
export type Task = (run: Routines) => void;

/**
 * Worker threads that run the routines on the backend's own memory. The main thread takes tasks
 * too, and waits only for those under way, so a worker that is asleep or absent holds nothing up.
 */
export class Pool {
  /** Resolves when every worker has started or failed to. */
  readonly started: Promise<void>;
  /** Why a worker could not start. */
  fault?: string;
  private failures = 0;
  private readonly control = new Int32Array(new SharedArrayBuffer(4 * Object.keys(Control).length));
  /** A page's main thread may not sleep. */
  private readonly maySleep = !!nodeRequire() || typeof document === 'undefined';
  /**
   * Where each task's calls start, and where the last ends. Then the calls: a routine's number, its
   * count of arguments, and for each of those a value and what each thread adds to it.
   */
  private calls: number[] = [];
  /** Routines that only add themselves to `calls`. */
  private readonly recorder: Routines;

  /** @param size - Counts the main thread. */
  constructor(
    private readonly size: number,
    private readonly heap: Heap,
    routines: WebAssembly.Module,
    private readonly run: Routines,
  ) {
    const names = Object.keys(run);
    this.recorder = Object.fromEntries(
      names.map((name, number) => [name, (...values: unknown[]) => this.record(number, values)]),
    ) as unknown as Routines;
    const setup = { routines, names, memory: heap.asm.memory, control: this.control };
    const workers = Array.from({ length: size - 1 }, async (_, i) => {
      const fault = await startWorker({ ...setup, thread: i + 1 });
      if (fault === undefined) return;
      this.fault = fault;
      this.failures++;
    });
    this.started = Promise.all(workers).then(() => undefined);
  }

  /** Those that run or are starting, the main one included. */
  get threads(): number {
    return this.size - this.failures;
  }

  /** Returns when all are done. No two may write to the same place. */
  perform(tasks: Task[]): void {
    const { control, heap } = this;
    const address = this.publish(tasks);
    try {
      Atomics.notify(control, Control.unclaimed, tasks.length - 1);
      for (let task; (task = this.claim(tasks));) this.performOwn(task);
      this.awaitWorkers();
    } finally {
      heap._free(address);
    }
    if (control[Control.failed]) {
      throw new UncertaintyError(
        'BACKEND_UNAVAILABLE',
        "A routine of the wasm backend failed on one of its threads. Call useBackend('wasm', " +
          '{ threads: 1 }) to see its own error.',
      );
    }
  }

  stop(): void {
    Atomics.store(this.control, Control.unclaimed, -1);
    Atomics.notify(this.control, Control.unclaimed);
  }

  private record(routine: number, values: unknown[]): void {
    this.calls.push(routine, values.length);
    for (const value of values)
      this.calls.push(+value!, value instanceof PerThread ? value.stride : 0);
  }

  /** Writes the tasks' calls where the workers find them, and gives that address. */
  private publish(tasks: Task[]): number {
    const { control, heap } = this;
    const calls = (this.calls = new Array<number>(tasks.length + 1).fill(tasks.length + 1));
    tasks.forEach((task, i) => {
      task(this.recorder);
      calls[i + 1] = calls.length;
    });
    const address = heap._malloc(8 * calls.length) >>> 0;
    new Float64Array(heap.HEAPU8.buffer, address, calls.length).set(calls);
    control[Control.calls] = address / 8;
    control[Control.pages] = heap.HEAPU8.length / PAGE_BYTES;
    control[Control.tasks] = control[Control.unfinished] = tasks.length;
    control[Control.failed] = 0;
    Atomics.store(control, Control.unclaimed, tasks.length);
    return address;
  }

  private claim(tasks: Task[]): Task | undefined {
    for (let left; (left = Atomics.load(this.control, Control.unclaimed)) > 0;) {
      if (Atomics.compareExchange(this.control, Control.unclaimed, left, left - 1) === left)
        return tasks[tasks.length - left];
    }
    return undefined;
  }

  /** A failure must not leave before the workers have done with the memory. */
  private performOwn(task: Task): void {
    try {
      task(this.run);
    } catch {
      this.control[Control.failed] = 1;
    }
    Atomics.sub(this.control, Control.unfinished, 1);
  }

  private awaitWorkers(): void {
    const bedtime = this.maySleep ? performance.now() + SPIN_MS : Infinity;
    for (let left; (left = Atomics.load(this.control, Control.unfinished)) > 0;) {
      if (performance.now() > bedtime) Atomics.wait(this.control, Control.unfinished, left);
    }
  }
}
