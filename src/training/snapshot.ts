import * as tf from '@tensorflow/tfjs';
import { alias } from '../layers/base/tensors.js';

/** The values of models' weights at one moment. Tensors never change, so nothing is copied. */
export class Snapshot {
  private readonly variables: tf.Variable[];
  private values: tf.Tensor[] = [];

  constructor(...models: tf.LayersModel[]) {
    this.variables = models.flatMap(({ weights }) =>
      weights.map((one) => one.read() as tf.Variable),
    );
  }

  take(): void {
    this.dispose();
    this.values = this.variables.map(alias);
  }

  restore(): void {
    this.values.forEach((value, i) => this.variables[i].assign(value));
  }

  dispose(): void {
    tf.dispose(this.values);
    this.values = [];
  }
}
