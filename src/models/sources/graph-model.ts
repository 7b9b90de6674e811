import type * as tf from '@tensorflow/tfjs';
import { messageOf } from '../../core/index.js';
import type { OutputKind } from '../../layers/index.js';
import type { InputSpec } from '../../training/data/rows.js';
import { pickOutput } from '../outputs.js';
import { FunctionSource, type ModelFunction } from './function.js';
import type { Source } from './source.js';

export function graphInputs(model: tf.GraphModel): InputSpec[] {
  return model.inputNodes.map((node, i) => {
    const { shape, dtype = 'float32' } =
      model.inputs.find((input) => input.name === node) ?? model.inputs[i];
    return {
      name: node,
      dtype,
      shape: shape?.length ? shape.map((length) => (length < 0 ? null : length)) : undefined,
    };
  });
}

/** A function that computes the named nodes of a GraphModel. */
export function graphFunction(
  model: tf.GraphModel,
  nodes: string[],
): ModelFunction<tf.Tensor | tf.Tensor[]> {
  return (x) => {
    const inputs = Object.fromEntries([x].flat().map((tensor, i) => [model.inputNodes[i], tensor]));
    try {
      return model.execute(inputs, nodes);
    } catch (error) {
      // Only control flow needs the slower asynchronous executor, and only this error tells.
      if (messageOf(error).includes('executeAsync')) return model.executeAsync(inputs, nodes);
      throw error;
    }
  };
}

export function graphOutput({ outputNodes }: tf.GraphModel, output?: string | number): string {
  return outputNodes[pickOutput(outputNodes, output)];
}

/** A GraphModel is a function whose inputs are known. */
export function graphSource(
  model: tf.GraphModel,
  { outputs, output }: { outputs?: OutputKind; output?: string | number },
): Source {
  return new FunctionSource(
    graphFunction(model, [graphOutput(model, output)]),
    { outputs },
    graphInputs(model),
  );
}
