import * as tf from '@tensorflow/tfjs';
import { alias } from '../layers/base/tensors.js';

/** The values of a model's weights at one moment. Tensors never change, so nothing is copied. */
export class Snapshot {
  private readonly variables: tf.Variable[];
  private values: tf.Tensor[] = [];

  constructor(model: tf.LayersModel) {
    this.variables = model.weights.map((weight) => weight.read() as tf.Variable);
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
