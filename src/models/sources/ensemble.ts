import { UncertaintyError } from '../../core/index.js';
import type { OutputKind } from '../../layers/index.js';
import type { Batch } from '../../training/data/batches.js';
import type { InputSpec } from '../../training/data/rows.js';
import { asOneSample, joinSamples, meanOverSamples, type Block } from '../block.js';
import { isClassifier } from '../outputs.js';
import type { Request, Response, Source } from './source.js';

/** Several models, each of which gives one sample: its prediction with the noise off. */
export class EnsembleSource implements Source {
  readonly kind: OutputKind;
  readonly inputs?: readonly InputSpec[];
  readonly shape?: readonly number[];
  readonly members: number;
  readonly random = false;
  readonly batchSize: number;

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
    this.inputs = sources.find((source) => source.inputs)?.inputs;
    this.shape = sources.find((source) => source.shape)?.shape;
    this.members = sources.length;
    this.batchSize = Math.min(...sources.map((source) => source.batchSize));
  }

  async run(batch: Batch, request: Request): Promise<Response> {
    const blocks: Block[] = [];
    for (const source of this.sources) {
      const { point } = await source.run(batch, { ...request, point: true, draws: [] });
      blocks.push(asOneSample(point!));
      await batch.checkpoint();
    }
    const sampled = joinSamples(blocks);
    return { sampled, point: request.point ? meanOverSamples(sampled) : undefined };
  }
}
