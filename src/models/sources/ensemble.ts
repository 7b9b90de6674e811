import type { Downloads, Deferred } from '../../backend/index.js';
import {
  isClassifier,
  UncertaintyError,
  withPrediction,
  type OutputKind,
  type Task,
} from '../../core/index.js';
import type { Batch } from '../../inputs/batches.js';
import type { InputSpec } from '../../inputs/rows.js';
import { asOneSample, joinSamples, meanOverSamples } from '../block.js';
import { combineSamples } from '../outputs.js';
import { joinFeatures, joinLogits } from './internals.js';
import { start, type Request, type Response, type Source } from './source.js';

/** An ensemble takes items only if all its members do. */
function itemUseOf(sources: readonly Source[]): Source['items'] {
  const always = sources.findIndex(({ items }) => items === 'always');
  const never = sources.findIndex(({ items }) => !items);
  if (always < 0) return never < 0 ? 'unless numeric' : undefined;
  if (never < 0) return 'always';
  throw new UncertaintyError(
    'INVALID_MODEL',
    `wrap: member ${always} takes items, but member ${never} takes only numbers. ` +
      'In its place, give a function that encodes the items and calls it.',
  );
}

/** Several models, each of which gives one sample: its prediction with the noise off. */
export class EnsembleSource implements Source {
  readonly kind: OutputKind;
  readonly task: Task;
  readonly classNames?: readonly string[];
  readonly inputs?: readonly InputSpec[];
  readonly items?: Source['items'];
  readonly shape?: readonly number[];
  readonly members: number;
  readonly random = false;
  readonly scores: readonly string[];
  readonly lacks: Source['lacks'];
  readonly batchSize: number;
  readonly strayNoise?: string;

  constructor(private readonly sources: readonly Source[]) {
    if (sources.length === 0) {
      throw new UncertaintyError(
        'INVALID_MODEL',
        'wrap: the ensemble is empty. Give at least one model.',
      );
    }
    const { kind } = sources[0];
    const other = sources.findIndex(
      (source) => source.kind !== kind && !(isClassifier(kind) && isClassifier(source.kind)),
    );
    if (other >= 0) {
      throw new UncertaintyError(
        'INVALID_MODEL',
        `wrap: member 0 gives '${kind}', but member ${other} gives '${sources[other].kind}'. ` +
          'The members of an ensemble must solve the same task.',
      );
    }
    this.kind = kind;
    const names = sources.flatMap(({ classNames }) => (classNames ? [classNames] : []));
    if (new Set(names.map((list) => JSON.stringify(list))).size === 1) this.classNames = names[0];
    this.inputs = sources.find((source) => source.inputs)?.inputs;
    this.items = itemUseOf(sources);
    this.shape = sources.find((source) => source.shape)?.shape;
    this.members = sources.length;
    this.scores = sources[0].scores.filter((name) =>
      sources.every(({ scores }) => scores.includes(name)),
    );
    this.task = withPrediction(sources[0].task, false);
    this.lacks = {
      logits: sources.find(({ lacks }) => lacks.logits)?.lacks.logits,
      features: sources.find(({ lacks }) => lacks.features)?.lacks.features,
    };
    this.strayNoise = sources.find((source) => source.strayNoise)?.strayNoise;
    this.batchSize = Math.min(...sources.map((source) => source.batchSize));
  }

  get warnings(): string[] {
    return [...new Set(this.sources.flatMap(({ warnings = [] }) => warnings))];
  }

  readonly batchSizeFor = (batch: Batch): number =>
    Math.min(
      ...this.sources.map(
        (source) => source.batchSizeFor?.(this.inOrderOf(source, batch)) ?? source.batchSize,
      ),
    );

  async run(batch: Batch, request: Request, downloads: Downloads): Promise<Deferred<Response>> {
    const members: Deferred<Response>[] = [];
    const each = { ...request, point: true, draws: [] };
    for (const source of this.sources) {
      members.push(await start(source, this.inOrderOf(source, batch), each, downloads));
      await batch.checkpoint();
    }
    return () =>
      this.combine(
        members.map((member) => member()),
        request,
      );
  }

  private combine(responses: readonly Response[], request: Request): Response {
    const sampled = joinSamples(responses.map(({ point }) => asOneSample(point!)));
    const meanScore = (name: string): Float32Array => {
      const columns = responses.map(({ scores }) =>
        asOneSample({ data: scores![name], shape: [scores![name].length] }),
      );
      return meanOverSamples(joinSamples(columns)).data;
    };
    const [{ logits, features }] = responses;
    return {
      logits: logits && joinLogits(responses.map((member) => member.logits!)),
      features: features && joinFeatures(responses.map((member) => member.features!)),
      sampled,
      point: request.point ? combineSamples(this.kind, sampled) : undefined,
      scores: Object.fromEntries((request.scores ?? []).map((name) => [name, meanScore(name)])),
    };
  }

  /** Members with the same input names may list them in different orders. */
  private inOrderOf({ inputs: specs = [] }: Source, batch: Batch): Batch {
    const positions = specs.map(({ name }) => this.inputs!.findIndex((spec) => spec.name === name));
    if (positions.length < 2 || positions.includes(-1)) return batch;
    return { ...batch, inputs: positions.map((position) => batch.inputs[position]) };
  }
}
