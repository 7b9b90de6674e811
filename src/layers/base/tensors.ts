import * as tf from '@tensorflow/tfjs';

/** Another handle on the same data, to dispose separately. Unlike `clone`, it never copies. */
export function alias(tensor: tf.Tensor): tf.Tensor {
  return tf.reshape(tensor, tensor.shape);
}

/** Stacks `copies` of a batch, one after another. Call inside `tf.tidy`. */
export function tileRows(tensor: tf.Tensor, copies: number): tf.Tensor {
  if (copies === 1) return tensor;
  // As a matrix, because tile has no gradient above rank 4.
  const stacked = tf.tile(tf.reshape(tensor, [1, tensor.size]), [copies, 1]);
  return tf.reshape(stacked, [copies * tensor.shape[0], ...tensor.shape.slice(1)]);
}

/** Downloads a tensor and disposes it. */
export async function takeData(tensor: tf.Tensor): Promise<Float32Array> {
  try {
    return await tensor.data<'float32'>();
  } finally {
    tensor.dispose();
  }
}

/**
 * Runs `work` without recording it for gradients, so what it gives is a constant. tfjs has no
 * `stopGradient`, but records nothing inside a custom gradient's forward pass.
 */
export function withoutGradient(work: () => tf.Tensor | void): tf.Tensor {
  return tf.customGrad(() => ({ value: work() ?? tf.scalar(0), gradFunc: () => [] }))();
}

/** Gives a function that disposes, of the tensors in a value, those made from now on and not kept. */
export function disposerOfNew(): (value: unknown) => void {
  // Ids only grow, which tells a tensor made for us from one that the user holds on to.
  const firstId = tf.tidy(() => tf.scalar(0).id);
  return (value) => {
    const tensors = tf.tensor_util.getTensorsInContainer(value as tf.TensorContainer);
    tf.dispose(tensors.filter(({ id, kept }) => id > firstId && !kept));
  };
}
