import * as tf from '@tensorflow/tfjs';
import { eigs, multiply, transpose } from 'mathjs';

/** Descending, by mathjs's eigenvalues of the smaller Gram matrix. */
export function singularValues(matrix): number[] {
  const wide = matrix.length <= matrix[0].length ? matrix : transpose(matrix);
  const { values } = eigs(multiply(wide, transpose(wide)) as number[][], {
    eigenvectors: false,
    precision: 1e-14,
  });
  return (values as number[]).map((value) => Math.sqrt(Math.max(0, value))).sort((a, b) => b - a);
}

/** A copy of the model, saved as text and loaded again. */
export async function throughFiles(model) {
  let saved;
  await model.save(tf.io.withSaveHandler(async (artifacts) => (saved = artifacts) as never));
  return tf.loadLayersModel(
    tf.io.fromMemory({ ...saved, modelTopology: JSON.parse(JSON.stringify(saved.modelTopology)) }),
  );
}
