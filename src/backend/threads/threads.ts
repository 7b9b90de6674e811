import type { Heap } from '../tuned/heap.js';
import type { Routines } from '../tuned/routines.js';
import { Pool, type Task } from './pool.js';
import { canShareMemory, isShared } from './shared-memory.js';

/** Does `count` items from `first`, as a {@link Task} does. An item's result must not depend on its company. */
export type Work = (run: Routines, first: number, count: number) => void;

/** Costs are counted in a product's multiply-adds, of which a core does about 20,000 in a microsecond. */
export const COSTS = {
  /** No task is smaller, and work that is not worth four of them stays on the main thread. */
  task: 3e5,
  /** Unless they were asked for, threads start only after this much work that they could have shared. */
  start: 2e9,
};

/** Decides which work is worth sharing between threads, and cuts it into tasks. */
export class Threads {
  private wanted = 1;
  private pool?: Pool;
  private unshared = 0;

  constructor(
    private readonly heap: Heap,
    private readonly routines: WebAssembly.Module,
    private readonly run: Routines,
  ) {}

  /** The most that may work at once. Each has a number below this. */
  get most(): number {
    return isShared(this.heap.asm.memory) ? this.wanted : 1;
  }

  /** Like `most`, without those that failed to start. */
  get count(): number {
    return this.pool?.threads ?? this.most;
  }

  /** Why there are fewer than were wanted. */
  get fault(): string | undefined {
    if (this.count === this.wanted) return undefined;
    if (this.pool) return `A worker could not start: ${this.pool.fault}`;
    return canShareMemory()
      ? "The backend's memory could not be shared. Call useBackend before anything else starts wasm, as tf.ready does."
      : 'The page is not cross-origin isolated, so it cannot share memory with workers.';
  }

  want(count: number): void {
    if (count === this.wanted) return;
    this.pool?.stop();
    this.pool = undefined;
    this.wanted = count;
  }

  async start(): Promise<void> {
    if (this.most > 1) this.pool ??= new Pool(this.most, this.heap, this.routines, this.run);
    await this.pool?.started;
  }

  /**
   * Does all the items, on several threads where that pays.
   *
   * @param cost - Of one item. See {@link COSTS}.
   * @param step - Each task but the last gets a multiple of this many items.
   */
  split(items: number, cost: number, work: Work, step = 1): void {
    const pool = items > step && items * cost >= 4 * COSTS.task && this.poolFor(items * cost);
    if (!pool || pool.threads === 1) return work(this.run, 0, items);
    // Long tasks come first and short ones last, so that slow and fast cores finish together.
    const tasks: Task[] = [];
    for (let done = 0; done < items;) {
      const size = Math.max((items - done) / (2 * pool.threads), COSTS.task / cost);
      const [first, count] = [done, Math.min(items - done, step * Math.ceil(size / step))];
      tasks.push((run) => work(run, first, count));
      done += count;
    }
    pool.perform(tasks);
  }

  private poolFor(cost: number): Pool | undefined {
    if (!this.pool && (this.unshared += cost) >= COSTS.start) void this.start();
    return this.pool;
  }
}

/** Items laid out in groups of `size`: calls `visit` for the part of each group that a range holds. */
export function forEachGroup(
  first: number,
  count: number,
  size: number,
  visit: (group: number, first: number, count: number) => void,
): void {
  for (let at = first, end = first + count; at < end;) {
    const [group, start] = [Math.floor(at / size), at % size];
    const length = Math.min(size - start, end - at);
    visit(group, start, length);
    at += length;
  }
}
