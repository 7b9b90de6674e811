// Runs a GraphModel to one of its outputs, and reads its logits and features on the way.
import * as tf from '@tensorflow/tfjs';
import { describe, formatShape, UncertaintyError, type OutputKind } from '../../core/index.js';
import { alias } from '../../layers/base/tensors.js';
import type { Squash } from '../../layers/graph/head.js';
import type { Noise } from '../../layers/index.js';
import type { InputSpec } from '../../inputs/rows.js';
import { scoped } from '../../inputs/scoped.js';
import { checkSquashed, pickOutput } from '../outputs.js';
import type { Internal } from '../sources/source.js';
import { drawsOf, type GraphDraws } from './draws.js';
import { cutAtDropout, insertedDropout, type Cut } from './dropout.js';
import { explained } from './failure.js';
import { headFeatures, type FeatureReader } from './features.js';
import { headOf, namedFeatures, squashOf, withSigmoidApart, type Head } from './head.js';
import { graphOf, nodeNamed, plainName, tensorNamed } from './nodes.js';
import { execute, executeWithNoise } from './run.js';

export interface GraphOptions {
  outputs?: OutputKind;
  output?: string | number;
  features?: string | number;
}

export type GraphValues = { output: tf.Tensor } & Partial<Record<Internal, tf.Tensor>>;

/** The inputs that take data: not a lookup table, and not a switch that has a default. */
function inputsOf(model: tf.GraphModel): InputSpec[] {
  const { inputs: signed } = (model.modelSignature ?? {}) as {
    inputs?: Record<string, { resourceId?: number }>;
  };
  return model.inputs.flatMap(({ name: node, shape, dtype }, i) => {
    const name = model.inputNodes[i];
    const isSwitch = graphOf(model).nodes[node].op === 'PlaceholderWithDefault' && !shape?.length;
    if (isSwitch || signed?.[name]?.resourceId != null) return [];
    if (dtype === 'string') {
      throw new UncertaintyError(
        'INVALID_MODEL',
        `The graph's input ${describe(name)} takes strings. Wrap a function that runs it: ` +
          '(texts) => model.execute(tf.tensor(texts)), or executeAsync where tfjs asks for that.',
      );
    }
    const lengths = shape?.map((length) => (length < 0 ? null : length));
    return { name, dtype: dtype ?? 'float32', shape: lengths?.length ? lengths : undefined };
  });
}

/** One of the model's outputs, or else any node by its name. */
function outputOf(model: tf.GraphModel, output?: string | number): string {
  const { outputNodes } = model;
  const isNode = typeof output === 'string' && nodeNamed(model, output);
  return tensorNamed(model, isNode ? output : outputNodes[pickOutput(outputNodes, output)]);
}

/** With one row all values are that row's, also where the graph has squeezed the batch's axis away. */
function byRow(x: tf.Tensor, rows: number): tf.Tensor {
  if (x.shape[0] === rows) return x;
  if (rows === 1) return tf.expandDims(x, 0);
  throw new Error(`it gave values of shape ${formatShape(x.shape)}, and not a row for each input`);
}

export class GraphReader {
  readonly inputs: InputSpec[];
  readonly squash?: Squash;
  readonly head: Head;
  /** Unknown where the graph has random or custom operations. */
  readonly random: boolean | undefined;
  readonly strayNoise?: string;
  private readonly model: tf.GraphModel;
  private readonly output: string;
  private readonly readers: Partial<Record<Internal, FeatureReader>>;
  private readonly crossings?: Cut['crossings'];
  /** Finding a graph's random operations is slow, so it is done once for each list of tensors. */
  private readonly draws = new Map<string, GraphDraws>();

  constructor(given: tf.GraphModel, options: GraphOptions) {
    const output = (this.output = outputOf(given, options.output));
    const model = withSigmoidApart(given, output);
    const end = squashOf(model, output);
    if (end && options.outputs) checkSquashed(options.outputs, end.squash);
    const logits = options.outputs === 'logits' ? output : end?.logits;
    this.inputs = inputsOf(given);
    this.squash = end?.squash;
    this.head = headOf(model, output);
    this.readers = {
      logits: logits ? { tensors: [logits], read: ([z], y) => this.shapeLogits(z, y) } : undefined,
      features:
        options.features === undefined
          ? headFeatures(model, this.head, output)
          : { tensors: [namedFeatures(model, options.features, 'wrap')], read: ([x]) => x },
    };

    const inserted = insertedDropout(model, output);
    const { random } = drawsOf(model, [output], []);
    const isCustom = Object.values(graphOf(model).nodes).some((node) => node.category === 'custom');
    this.random = inserted.length > 0 || (random || isCustom ? undefined : false);
    this.strayNoise =
      random &&
      `Of a GraphModel's random operations, such as its '${random}', only plain dropout and ` +
        'normal noise outside loops and branches can be switched. Export the model with training=False, ' +
        "and sample it with insertDropout, or with wrap's augment or laplace.";
    const cut =
      inserted.length > 0 && !random
        ? cutAtDropout(model, inserted, output, this.readers.features?.tensors ?? [])
        : undefined;
    this.model = cut?.model ?? model;
    this.crossings = cut?.crossings;
  }

  has(name: Internal): boolean {
    return this.readers[name] !== undefined;
  }

  /** New tensors with the values that all samples share. Given to `read`, they spare it that part. */
  async shared(inputs: tf.Tensor[]): Promise<tf.Tensor[]> {
    const names = [...(this.crossings?.values() ?? [])];
    if (names.length === 0) return [];
    return this.explained(inputs, () =>
      scoped(
        () => execute(this.model, this.feeds(inputs), names),
        (values) => [values as tf.Tensor].flat().map(alias),
      ),
    );
  }

  /** New tensors, with a row for each input. Without `noise`, that of the graph is off. */
  read(
    inputs: tf.Tensor[],
    internals: readonly Internal[],
    noise?: Noise,
    shared?: tf.Tensor[],
  ): Promise<GraphValues> {
    return this.explained(inputs, () => this.compute(inputs, internals, noise, shared));
  }

  private explained<T>(inputs: tf.Tensor[], work: () => Promise<T>): Promise<T> {
    return explained(this.model, inputs, work, (row) => this.compute(row, []));
  }

  private feeds(inputs: tf.Tensor[], shared: tf.Tensor[] = []): tf.NamedTensorMap {
    const names = [...this.inputs.map(({ name }) => name), ...(this.crossings?.values() ?? [])];
    return Object.fromEntries([...inputs, ...shared].map((tensor, i) => [names[i], tensor]));
  }

  private compute(
    inputs: tf.Tensor[],
    internals: readonly Internal[],
    noise?: Noise,
    shared?: tf.Tensor[],
  ): Promise<GraphValues> {
    const { model, output } = this;
    const rows = inputs[0].shape[0];
    const tensorsOf = (name: Internal): string[] =>
      this.readers[name]!.tensors.map(plainName).map((one) => this.crossings?.get(one) ?? one);
    const names = [...new Set([output, ...internals.flatMap(tensorsOf)])];
    const key = internals.join();
    if (!this.draws.has(key))
      this.draws.set(key, drawsOf(model, names, insertedDropout(model, output)));
    return scoped(
      () => executeWithNoise(model, this.draws.get(key)!, this.feeds(inputs, shared), names, noise),
      (result) => {
        const tensors = result as tf.Tensor[];
        const y = byRow(tensors[0], rows);
        const read = (name: Internal): tf.Tensor => {
          const values = tensorsOf(name).map((one) => tensors[names.indexOf(one)]);
          const x = this.readers[name]!.read(values, y);
          // The positions of all rows may share the first axis.
          const isStacked = x.rank === 2 && x.shape[0] > rows && x.shape[0] % rows === 0;
          return alias(isStacked ? tf.reshape(x, [rows, -1, x.shape[1]!]) : byRow(x, rows));
        };
        return {
          output: alias(y),
          ...Object.fromEntries(internals.map((one) => [one, read(one)])),
        };
      },
    );
  }

  private shapeLogits(logits: tf.Tensor, output: tf.Tensor): tf.Tensor {
    if (this.squash !== 'softmax' || logits.shape.at(-1) === output.shape.at(-1))
      return tf.reshape(logits, output.shape);
    throw new UncertaintyError(
      'INVALID_MODEL',
      `The graph reshapes its softmax from ${formatShape(logits.shape)} to ${formatShape(output.shape)}, ` +
        "so its logits are not those of its output. Name the softmax's node as output.",
      { option: 'output' },
    );
  }
}
