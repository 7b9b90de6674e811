import type * as tf from '@tensorflow/tfjs';
import type { Downloads, Deferred } from '../../backend/index.js';
import {
  describe,
  describeTask,
  isClassifier,
  messageOf,
  UncertaintyError,
  type OutputKind,
  type Task,
} from '../../core/index.js';
import { alias } from '../../layers/base/tensors.js';
import type { Noise } from '../../layers/index.js';
import { RowNoise } from '../../layers/sampling/noise.js';
import { countOf, type Batch } from '../../inputs/batches.js';
import { isTensor, type InputSpec } from '../../inputs/rows.js';
import { isPromise, scoped } from '../../inputs/scoped.js';
import { asOneSample, joinPasses, meanOverSamples, type Block } from '../block.js';
import { asLabels, checkLabelKind, oneForEachLabel } from '../multi-label.js';
import { convertOutput, doubtLogits, isBinary, queueOutput } from '../outputs.js';
import { strayNoiseOf } from '../stray-noise.js';
import { readResult, type ResultOptions } from './function-results.js';
import { noLogitsFor, queueInternals, shapeFeatures } from './internals.js';
import { hasLabels, SortedRowsCheck } from './labelled-scores.js';
import { layoutOf, type Internal, type Request, type Response, type Source } from './source.js';

type Outputs = tf.Tensor | tf.Tensor[] | tf.NamedTensorMap;

/**
 * A model as a function of a batch: a tensor, a list of tensors when it has several inputs, or a list
 * of items. It is given `noise` when it is being sampled. It runs inside `tf.tidy`; an async one must
 * dispose what it makes after its first await, apart from its result.
 *
 * @typeParam Y - Its result. `wrap` also reads plain arrays, `{ data, shape }` and ONNX Runtime's tensors.
 */
export type ModelFunction<X = tf.Tensor, Y = Outputs> = (x: X, noise?: Noise) => Y | Promise<Y>;

/** How tfjs, or a call of a tensor's method, fails on a list. */
const WANTS_TENSOR = /must be .*tensor.*, but got|Error when checking|is not a function/i;

/** Calls a user's function with its items, with its only input alone, or with the list of several. */
export function callWith(
  fn: (x: never, noise: never) => unknown,
  inputs: tf.Tensor[],
  noise?: Noise,
  items?: readonly unknown[],
): unknown {
  if (!items) return fn((inputs.length === 1 ? inputs[0] : inputs) as never, noise as never);
  const explain = (cause: unknown): never => {
    if (!WANTS_TENSOR.test(messageOf(cause))) throw cause;
    throw new UncertaintyError(
      'INVALID_INPUT',
      `The function was handed a list of items, of which the first is ${describe(items[0])}. If it ` +
        `takes a tensor, turn the items into numbers first. It failed with: ${messageOf(cause)}`,
      { cause },
    );
  };
  try {
    // A list of its own, which it may change.
    const result = fn([...items] as never, noise as never);
    return isPromise(result) ? result.then(undefined, explain) : result;
  } catch (error) {
    return explain(error);
  }
}

/** The tensors of one pass, as the function or graph gave them. */
export type Picked = {
  output: tf.Tensor;
  /** Whether the output came as plain rows, which may be scores in the order of their size. */
  mayBeSorted?: boolean;
} & Partial<Record<Internal, tf.Tensor>>;

/** A model that we can run, but not open up. */
export interface Runnable extends Pick<
  Source,
  'kind' | 'inputs' | 'items' | 'lacks' | 'strayNoise'
> {
  multiLabel?: boolean;
  /** It may give a promise. */
  run(
    inputs: tf.Tensor[],
    internals: readonly Internal[],
    noise?: Noise,
    items?: readonly unknown[],
  ): unknown;
  /** Finds the output and those internals in what `run` gave. */
  pick(result: unknown, internals: readonly Internal[], batch: Batch): Picked;
}

interface Options extends ResultOptions {
  outputs?: OutputKind;
  multiLabel?: boolean;
}

export function functionSource(fn: ModelFunction<never, unknown>, options: Options): Source {
  const { outputs: kind = 'probabilities', features, multiLabel } = options;
  function pick(result: unknown, internals: readonly Internal[], batch: Batch): Picked {
    const read = readResult(result, options, batch);
    const { output } = read;
    return {
      output,
      logits: output,
      features: internals.includes('features') ? read.features?.() : undefined,
      mayBeSorted: Array.isArray(result) && !hasLabels(result) && !result.some(isTensor),
    };
  }
  return new RepeatedCalls({
    kind,
    multiLabel,
    items: 'unless numeric',
    lacks: {
      logits:
        kind === 'probabilities'
          ? "it is a function that gives probabilities. Return the logits from it, and wrap it with outputs: 'logits'."
          : noLogitsFor(kind),
      features:
        features === undefined
          ? "it is a function. Return { output, features } from it, and wrap it with features: 'features'."
          : undefined,
    },
    strayNoise: strayNoiseOf(fn),
    run: (inputs, _, noise, items) => callWith(fn, inputs, noise, items),
    pick,
  });
}

/** Samples a function or a GraphModel by running all of it again for each pass. */
export class RepeatedCalls implements Source {
  readonly kind: OutputKind;
  readonly task: Task;
  readonly inputs?: readonly InputSpec[];
  readonly items?: Source['items'];
  readonly lacks: Source['lacks'];
  readonly strayNoise?: string;
  readonly members = 1;
  readonly random = undefined;
  readonly scores = [];
  /** That of `model.predict` in tfjs, as we cannot see how wide the function gets. */
  readonly batchSize = 32;
  readonly warnings: string[] = [];
  private readonly order = new SortedRowsCheck(this.warnings);
  private hasRun = false;

  constructor(private readonly model: Runnable) {
    this.kind = model.kind;
    if (model.multiLabel) checkLabelKind(model.kind);
    this.task = describeTask(model.kind, { multiLabel: model.multiLabel });
    this.inputs = model.inputs;
    this.items = model.items;
    this.lacks = model.lacks;
    this.strayNoise = model.strayNoise;
  }

  async run(batch: Batch, request: Request, downloads: Downloads): Promise<Deferred<Response>> {
    const plain = request.point
      ? await this.pass(batch, request.internals ?? [], downloads)
      : undefined;
    const passes: Deferred<Block>[] = [];
    for (const draw of request.draws) {
      const noise = new RowNoise(request.key, layoutOf(batch, [draw]));
      const pass = await this.pass(batch, [], downloads, noise);
      passes.push(() => pass().output);
      await batch.checkpoint();
    }
    return () => {
      const sampled = joinPasses(passes);
      if (!plain) return { sampled };
      const { output, logits, features } = plain();
      const point = meanOverSamples(output);
      return {
        point,
        sampled,
        // A list of numbers is one for each input.
        logits: logits?.shape.length === 1 ? asOneSample(logits) : logits,
        features: features && shapeFeatures(features, point, this.task),
      };
    };
  }

  private async pass(
    batch: Batch,
    wanted: readonly Internal[],
    downloads: Downloads,
    noise?: Noise,
  ): Promise<Deferred<{ output: Block } & Pick<Response, Internal>>> {
    const { model, kind } = this;
    const { multiLabel } = this.task;
    const { inputs, items, first } = batch;
    const rows = countOf(batch);
    const doubting = kind === 'logits' && !this.hasRun;
    this.hasRun = true;
    const internals = [...new Set([...wanted, ...(doubting ? ['logits' as const] : [])])];
    let plainShape: readonly number[] | undefined;
    const tensors = await scoped(
      // Aliases, which the function may dispose or return.
      () => model.run(inputs.map(alias), internals, noise, items),
      (result) => {
        const picked = model.pick(result, internals, batch);
        if (picked.mayBeSorted) plainShape = picked.output.shape;
        const shaped = (name: 'output' | Internal, values = picked[name]!): tf.Tensor =>
          multiLabel && name !== 'features' ? asLabels(values) : values;
        return [
          convertOutput(kind, shaped('output'), rows),
          ...internals.map((name) => convertOutput('regression', shaped(name), rows)),
        ];
      },
    );
    const [output, ...others] = tensors;
    const block = await queueOutput(kind, output, 1, first, downloads);
    const inner = await queueInternals(internals, others, downloads);
    return () => {
      const values = inner();
      if (doubting && this.warnings.length === 0)
        this.warnings.push(...doubtLogits(values.logits!, multiLabel));
      const output = block();
      if (plainShape && !noise && isClassifier(kind)) {
        if (!multiLabel) this.order.observe(output, isBinary(plainShape));
        else if (!isBinary(plainShape)) this.order.observe(oneForEachLabel(output), false);
      }
      return { output, ...Object.fromEntries(wanted.map((name) => [name, values[name]])) };
    };
  }
}
