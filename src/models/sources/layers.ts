import * as tf from '@tensorflow/tfjs';
import { sizeOf } from '../../core/index.js';
import { buildGraph, cutBefore, stepsFor, type Slot, type Step } from '../../layers/graph/graph.js';
import {
  alias,
  cannotSample,
  feed,
  runGraph,
  tileValues,
  type RunContext,
  type Values,
} from '../../layers/graph/run.js';
import { layersWithin } from '../../layers/graph/tree.js';
import type { OutputKind } from '../../layers/index.js';
import type { Batch } from '../../training/data/batches.js';
import { inputSpecs, outputNames } from '../../training/data/inputs.js';
import type { InputSpec } from '../../training/data/rows.js';
import { joinSamples, meanOverSamples, type Block } from '../block.js';
import { convertOutput, pickOutput, resultShape, takeOutput } from '../outputs.js';
import { groupDraws, rowsFor, type Request, type Response, type Source } from './source.js';

type Layer = tf.layers.Layer;

/** Calls that draw random numbers, as they read in the source of a layer's `call`. */
const DRAWS_RANDOM = /\b(random\w*|dropout|truncatedNormal|multinomial)\)?\(/;

/** A length that the model leaves open is taken to be this, to choose a batch size. */
const OPEN_LENGTH = 128;

function widest(slots: readonly Slot[]): number {
  const widths = slots.map(({ shape }) =>
    sizeOf(shape.slice(1).map((length) => length ?? OPEN_LENGTH)),
  );
  return widths.reduce((a, b) => Math.max(a, b), 1);
}

/** Samples a LayersModel. What comes before its random layers runs once for each input. */
export class LayersSource implements Source {
  readonly kind: OutputKind;
  readonly inputs: readonly InputSpec[];
  readonly shape?: readonly number[];
  readonly members = 1;
  readonly random: boolean;
  readonly batchSize: number;
  private readonly feeds: readonly Slot[];
  private readonly target: Slot;
  private readonly steps: readonly Step[];
  /** The last slots that are the same for every sample. */
  private readonly cut: readonly Slot[];
  private readonly sampledRows: number;

  constructor(
    model: tf.LayersModel,
    options: { outputs?: OutputKind; output?: string | number },
    private readonly quiet: ReadonlySet<Layer>,
  ) {
    const graph = buildGraph(model);
    const isRandom = ({ parts }: Step): boolean =>
      parts.some(({ layer, traits }) => traits.sample && !quiet.has(layer));
    this.feeds = graph.inputs;
    this.target = graph.outputs[pickOutput(outputNames(model), options.output)];
    this.steps = stepsFor([this.target]);
    this.cut = cutBefore([this.target], isRandom);

    this.kind = options.outputs ?? 'probabilities';
    this.inputs = inputSpecs(model);
    this.shape = resultShape(
      this.kind,
      this.target.shape.map((length) => length ?? 0),
    );
    this.random = this.steps.some(isRandom);
    const slotsOf = (steps: readonly Step[]): Slot[] =>
      steps.flatMap((step) => [...step.inputs, ...step.outputs]);
    this.batchSize = rowsFor(widest(slotsOf(this.steps)));
    this.sampledRows = rowsFor(widest(slotsOf(stepsFor([this.target], new Set(this.cut)))));
  }

  /** Reading a layer's source is the only check that neither runs it nor risks its state. */
  checkSampling(): void {
    for (const step of this.steps) {
      for (const layer of layersWithin(step.layer)) {
        const call: unknown = Reflect.get(layer, 'call');
        const handled = step.parts.some((part) => part.layer === layer && part.host.call === call);
        if (!handled && !this.quiet.has(layer) && DRAWS_RANDOM.test(String(call))) {
          throw cannotSample(layer, step);
        }
      }
    }
  }

  async run({ inputs, first, checkpoint }: Batch, request: Request): Promise<Response> {
    const count = inputs[0].shape[0];
    const context = (phase: RunContext['phase'], samples: readonly number[]): RunContext => ({
      phase,
      key: request.key,
      layout: { first, count, samples },
      quiet: this.quiet,
    });
    const shared = tf.tidy(() => {
      // Aliases, so that all that is held between passes is ours to dispose.
      const known = feed(this.feeds, inputs.map(alias));
      return runGraph(this.cut, known, context('predict', [0]));
    });
    try {
      const known = new Map(this.cut.map((slot, i) => [slot, shared[i]]));
      const response: Response = {};
      if (request.point) {
        response.point = meanOverSamples(await this.finish(known, context('predict', [0])));
      }
      const blocks: Block[] = [];
      for (const draws of groupDraws(request.draws, count, request.maxRows ?? this.sampledRows)) {
        blocks.push(await this.finish(known, context('sample', draws)));
        await checkpoint();
      }
      if (blocks.length) response.sampled = joinSamples(blocks);
      return response;
    } finally {
      tf.dispose(shared);
    }
  }

  /** Runs the rest of the model on one copy of the shared values for each sample. */
  private finish(known: Values, context: RunContext): Promise<Block> {
    const { first, count, samples } = context.layout;
    const output = tf.tidy(() => {
      const [{ tensor }] = runGraph([this.target], tileValues(known, samples.length), context);
      return convertOutput(this.kind, tensor, count * samples.length);
    });
    return takeOutput(this.kind, output, samples.length, first);
  }
}
