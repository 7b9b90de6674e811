// Turns what tfjs throws from inside a graph into an error that says what to do.
import * as tf from '@tensorflow/tfjs';
import { advice, formatShape, messageOf, option, UncertaintyError } from '../../core/index.js';
import { scoped } from '../../inputs/scoped.js';

export function checkNotDisposed(model: tf.GraphModel): void {
  if (Object.values(model.weights).some(([weight]) => weight.isDisposed)) {
    throw new UncertaintyError(
      'INVALID_MODEL',
      'The GraphModel has been disposed. Load it again, outside tf.tidy, and keep it while it is in use.',
    );
  }
}

/** Runs `work`, which feeds the model `inputs`. If that fails, it tries one row, to tell whether the batch was at fault. */
export async function explained<T>(
  model: tf.GraphModel,
  inputs: tf.Tensor[],
  work: () => Promise<T>,
  tryAlone: (inputs: tf.Tensor[]) => unknown,
): Promise<T> {
  checkNotDisposed(model);
  try {
    return await work();
  } catch (cause) {
    // Our own kernels say the same of shapes as tfjs's do, and as little of the cause.
    if (cause instanceof UncertaintyError && cause.code !== 'SHAPE_MISMATCH') throw cause;
    const firstRow = (): unknown => tryAlone(inputs.map((x) => tf.gather(x, [0])));
    const runsAlone =
      inputs[0].shape[0] > 1 && (await scoped(firstRow, () => true).catch(() => false));
    throw failure(cause, inputs, runsAlone);
  }
}

function failure(cause: unknown, inputs: tf.Tensor[], runsAlone: boolean): UncertaintyError {
  const message = messageOf(cause);
  const kernel = /Kernel '(\w+)' not registered/.exec(message)?.[1];
  if (kernel && tf.getKernel(kernel, 'cpu')) {
    return new UncertaintyError(
      'MISSING_KERNEL',
      `The graph needs the kernel ${kernel}, which the backend '${tf.getBackend()}' lacks. Call useBackend('cpu') before you load the model.`,
      { cause },
    );
  }
  const operation = /Unknown op '(\w+)'/.exec(message)?.[1];
  if (operation) {
    return new UncertaintyError(
      'INVALID_MODEL',
      `The graph has the operation ${operation}, which tfjs lacks. Give it one with tf.registerOp before you load the model.`,
      { cause },
    );
  }
  const shapes = inputs.map(({ shape }) => formatShape(shape)).join(' and ');
  return new UncertaintyError(
    'INVALID_MODEL',
    [
      `The graph failed on inputs of shape ${shapes}: ${message.trim().replace(/\.$/, '')}.`,
      runsAlone
        ? advice` It runs on the first row alone, so it may take no more than one: set ${option('batchSize')} to 1.`
        : ' Check that their shapes and values are those that it was exported for.',
    ],
    { cause },
  );
}
