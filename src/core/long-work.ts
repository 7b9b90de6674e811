import { UncertaintyError } from './errors.js';
import { isRecord, rule } from './options.js';

/** How long work may hold the thread before it lets timers, input and painting run. */
const SLICE_MS = 15;

export const isSignal = rule(
  'an AbortSignal',
  (value) => isRecord(value) && typeof value.aborted === 'boolean',
);

/**
 * Makes a function to await between the steps of long work. It gives the event loop a turn now
 * and then, and throws once `signal` is aborted.
 */
export function makeCheckpoint(signal?: AbortSignal): () => Promise<void> {
  let sliceStart = -Infinity;
  return async () => {
    if (performance.now() - sliceStart >= SLICE_MS) {
      await nextTask();
      sliceStart = performance.now();
    }
    if (signal?.aborted) {
      throw new UncertaintyError('ABORTED', 'The work was aborted through its signal.', {
        cause: signal.reason,
      });
    }
  };
}

/** Unlike setTimeout, neither way is held back for milliseconds, or throttled in a hidden tab. */
function nextTask(): Promise<void> {
  return new Promise((resolve) => {
    if (typeof setImmediate === 'function') {
      setImmediate(resolve);
      return;
    }
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => {
      port1.close();
      resolve();
    };
    port2.postMessage(null);
  });
}
