// The elements of a dataset of { xs, ys }, as checked examples.
import type * as tf from '@tensorflow/tfjs';
import {
  checkRows,
  copyRows,
  describe,
  isRecord,
  readVector,
  UncertaintyError,
  type FlatArray,
  type LabelOptions,
} from '../core/index.js';
import { readInputs } from '../inputs/batches.js';
import { holdsBatch, readValue } from '../inputs/dataset.js';
import { readElements } from '../inputs/elements.js';
import {
  inputSpecs,
  isArrayObject,
  outputNames,
  splitInputs,
  type NamedInput,
} from '../inputs/inputs.js';
import { regroup } from '../inputs/regroup.js';
import { isTensor } from '../inputs/rows.js';
import { readOneY, toExamples, type Examples, type RawTargets } from './examples.js';
import type { Objective } from './objective.js';

/** A `tf.data` dataset of `{ xs, ys }`, each one example or a batch, and maybe with a `sampleWeight`. */
export type TrainingDataset = tf.data.Dataset<tf.TensorContainer>;

/** Some rows: an array for each input, then for each output, and last their weights. */
type Part = readonly FlatArray[];

export const DEFAULT_BATCH_SIZE = 32;

function partsOf(element: unknown, name: string): Record<string, unknown> {
  if (isRecord(element) && 'xs' in element && 'ys' in element) {
    // Other keys, such as an id, are passed over, but weights must not be.
    const stray = Object.keys(element).find((key) => key !== 'sampleWeight' && /weight/i.test(key));
    if (!stray) return element;
    throw new UncertaintyError(
      'INVALID_INPUT',
      `${name} has the key ${describe(stray)}. Name it sampleWeight if it weighs the rows, or leave it out.`,
    );
  }
  throw new UncertaintyError(
    'INVALID_INPUT',
    `${name} is ${describe(element)}, but it must be { xs, ys }. Give each element that form ` +
      "with the dataset's map, or join two datasets with tf.data.zip({ xs, ys }).",
  );
}

/** `tf.data.csv` gives an object of columns, which is no array. */
function arraysOf(given: unknown, name: string, names: readonly string[]): NamedInput[] {
  const arrays = splitInputs(given, name, names);
  const columns = arrays.find(
    ({ value }) => isRecord(value) && value.constructor?.name === 'Object' && !isArrayObject(value),
  );
  if (!columns) return arrays;
  throw new UncertaintyError(
    'INVALID_INPUT',
    `${columns.name} is ${describe(columns.value)}, but it must be an array. Join the columns before ` +
      'any batch(), with map(({ xs, ys }) => ({ xs: Object.values(xs), ys: Object.values(ys) })).',
  );
}

export class DatasetReader {
  /** Whether the elements are batches. The first one tells. */
  batched?: boolean;
  /** What messages call the targets of each output. */
  names: string[] = [];
  objectives?: Objective[];
  private inputNames: string[] = [];
  private readonly named: boolean[] = [];

  /** @param objectivesFor - Is asked once, with the first batch's targets. */
  constructor(
    private readonly model: tf.LayersModel,
    private readonly dataset: TrainingDataset,
    readonly name: string,
    private readonly declared: LabelOptions,
    private readonly objectivesFor: (y: RawTargets[]) => Objective[],
    private readonly checkpoint: () => Promise<void>,
  ) {}

  /**
   * One pass through the dataset, without the rows that have no label.
   *
   * @param size - Left out, a dataset of batches keeps its own.
   * @param choose - Is shown all rows in turn, and gives those to keep.
   */
  async *batches(
    size?: number,
    choose?: (examples: Examples) => Int32Array,
  ): AsyncGenerator<Examples> {
    const elements = readElements(this.dataset, this.name, (...element) => this.read(...element));
    try {
      const first = await elements.next();
      if (first.done) return;
      const all = (async function* () {
        yield first.value;
        yield* elements;
      })();
      const rows = size ?? (this.batched ? undefined : DEFAULT_BATCH_SIZE);
      const checked = this.checked(rows ? regroup(all, rows) : all);
      if (rows && (choose || this.declared.ignoreLabel !== undefined)) {
        for await (const part of regroup(kept(checked, choose), rows))
          yield await this.examplesOf(part);
      } else {
        for await (const { examples } of checked) if (examples.indices.length) yield examples;
      }
    } finally {
      await elements.return(undefined);
    }
  }

  private async read(element: unknown, name: string): Promise<Part> {
    await this.checkpoint();
    const { xs, ys, sampleWeight } = partsOf(element, name);
    const specs = inputSpecs(this.model);
    const x = arraysOf(
      xs,
      `${name}: xs`,
      specs.map((spec) => spec.name),
    );
    const y = arraysOf(ys, `${name}: ys`, outputNames(this.model));
    const inputs = await Promise.all(x.map(({ name, value }) => readValue(value, name)));
    if (this.batched === undefined) {
      this.batched = specs.some(({ shape }, i) => holdsBatch(inputs[i].shape, shape!));
      const inWhole = ({ name: own }: NamedInput): string =>
        `${this.name}.${own.slice(name.length + 2)}`;
      [this.inputNames, this.names] = [x.map(inWhole), y.map(inWhole)];
    }
    const asBatch = ({ data, shape }: FlatArray): FlatArray => ({
      data,
      shape: this.batched ? shape : [1, ...shape],
    });

    const targets = await Promise.all(
      y.map(async ({ name, value }, i) => {
        const given = isTensor(value) && value.dtype === 'string' ? await value.array() : value;
        if (isArrayObject(given) || ArrayBuffer.isView(given))
          return asBatch(await readValue(given, name));
        const { array, named } = await readOneY(
          this.batched ? given : [given],
          name,
          this.declared,
        );
        this.named[i] ||= named === true;
        return array;
      }),
    );
    const part = [...inputs.map(asBatch), ...targets];
    const rows = part[0].shape[0] ?? 0;
    const weights =
      sampleWeight === undefined
        ? new Float32Array(rows).fill(1)
        : readVector(
            asBatch(await readValue(sampleWeight, `${name}: sampleWeight`)),
            `${name}: sampleWeight`,
          );
    part.push({ data: weights, shape: [weights.length] });
    const names = [...x, ...y].map((one) => one.name.slice(name.length + 2)).concat('sampleWeight');
    part.forEach(({ shape }, i) => checkRows(x[0].name, rows, names[i], shape[0] ?? 0));
    return part;
  }

  private async *checked(
    parts: AsyncIterable<Part>,
  ): AsyncGenerator<{ part: Part; examples: Examples }> {
    let firstRow = 0;
    for await (const part of parts) {
      yield { part, examples: await this.examplesOf(part, firstRow) };
      firstRow += part[0].shape[0];
    }
  }

  private async examplesOf(part: Part, firstRow = 0): Promise<Examples> {
    const x = this.inputNames.map((name, i) => ({ name, value: part[i] }));
    const y = this.names.map((name, i) => ({
      name,
      array: part[x.length + i],
      named: this.named[i],
    }));
    const inputs = await readInputs(x, inputSpecs(this.model), firstRow);
    this.objectives ??= this.objectivesFor(y);
    const { data: weights } = part.at(-1)!;
    const sampleWeight = weights.every((weight) => weight === 1) ? undefined : weights;
    return toExamples({ inputs, y }, this.objectives, sampleWeight, firstRow);
  }
}

async function* kept(
  checked: AsyncIterable<{ part: Part; examples: Examples }>,
  choose = ({ indices }: Examples): Int32Array => indices,
): AsyncGenerator<Part> {
  for await (const { part, examples } of checked) {
    const rows = choose(examples);
    yield rows.length === part[0].shape[0] ? part : part.map((array) => copyRows(array, rows));
  }
}
