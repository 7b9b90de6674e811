// Saved outputs with several labels or positions for each input. A few inputs are converted at a time.
import {
  checkLogits,
  checkRows,
  concatenate,
  describeTask,
  formatShape,
  readArray,
  readLabels,
  sized,
  sizeOf,
  sliceRows,
  toColumns,
  UncertaintyError,
  type FlatArray,
  type LabelsInput,
  type SizedTask,
} from '../../core/index.js';
import { softmaxRows } from '../../math/index.js';
import type { Quantified } from '../../quantifiers/index.js';
import { checkDeclared } from '../declared.js';
import { perInput } from '../detection.js';
import { PositionTally } from '../tally/positions.js';
import { readWeighing } from '../weighing.js';
import { withMean, type Probabilities } from './outputs.js';
import type { PredictionData, ReadOptions, Saved } from './saved.js';
import { savedScorers, standardScorers, type SavedScorer } from './scores.js';

/** About this many values are converted at a time, or else one input. */
const BATCH_VALUES = 2 ** 19;

interface Reading extends ReadOptions {
  outputs: 'probabilities' | 'logits';
  sampled: boolean;
}

function taskOf(shape: readonly number[], { outputs, multiLabel, sampled }: Reading): SizedTask {
  const judged = sampled ? shape.toSpliced(1, 1) : shape;
  const columns = multiLabel
    ? [judged[0], ...(judged.length > 1 ? judged.slice(1) : [1]), 2]
    : judged.with(-1, Math.max(2, judged[judged.length - 1]));
  return sized(describeTask(outputs, { multiLabel }), columns, sampled ? shape[1] : 0);
}

/** From [n, S, ...positions, K] to [rows, S, K]. */
function samplesByRow({ data, shape: [inputs, samples] }: FlatArray, classes: number): FlatArray {
  const width = data.length / (inputs * samples * classes);
  const moved = new Float64Array(data.length);
  for (let i = 0, from = 0; i < inputs; i++) {
    for (let s = 0; s < samples; s++) {
      for (let row = i * width; row < (i + 1) * width; row++)
        for (let k = 0; k < classes; k++) moved[(row * samples + s) * classes + k] = data[from++];
    }
  }
  return { data: moved, shape: [inputs * width, samples, classes] };
}

/** Each batch's outputs, with a row for each position. */
function* batchesOf(
  all: FlatArray,
  name: string,
  reading: Reading,
): Generator<Probabilities & { first: number; inputs: number }> {
  const { outputs, multiLabel, sampled } = reading;
  const { shape } = all;
  if (shape.includes(0))
    throw new UncertaintyError(
      'EMPTY_INPUT',
      `${name} has shape ${formatShape(shape)}, and so no values.`,
    );
  const units = multiLabel ? 1 : shape[shape.length - 1];
  if (outputs === 'logits') checkLogits(all, name, units);
  const size = Math.ceil(BATCH_VALUES / sizeOf(shape.slice(1)));
  for (let first = 0; first < shape[0]; first += size) {
    const given = sliceRows(all, first, first + size);
    const { classes, data: columns } = toColumns(given, name, outputs, reading, first);
    const data = outputs === 'logits' ? softmaxRows(new Float64Array(columns), classes) : columns;
    const [place, rows] = [{ first, inputs: given.shape[0] }, data.length / classes];
    const logits = outputs === 'logits' ? { data: given.data, shape: [rows, units] } : undefined;
    yield sampled
      ? { ...place, ...withMean(samplesByRow({ data, shape: given.shape }, classes)) }
      : { ...place, probs: { data, shape: [rows, classes] }, logits };
  }
}

/** Each scorer's mean for each input, gathered over the batches. */
class InputScores {
  private readonly parts: Float64Array[][];

  constructor(readonly scorers: readonly SavedScorer[]) {
    this.parts = scorers.map(() => []);
  }

  /** @returns The results for its rows. */
  add(batch: Probabilities & { inputs: number }): Quantified[] {
    return this.scorers.map((scorer, i) => {
      const result = scorer.score(batch);
      this.parts[i].push(perInput(result, batch.inputs).scores);
      return result;
    });
  }

  of(scorer: SavedScorer): Quantified {
    const scores = concatenate(Float64Array, this.parts[this.scorers.indexOf(scorer)]);
    return { predictions: new Float64Array(0), scores, shape: [scores.length] };
  }
}

function readUnfamiliar(
  { ood }: PredictionData<LabelsInput>,
  { shape }: FlatArray,
): FlatArray | undefined {
  if (ood === undefined) return undefined;
  const given = readArray(ood, 'ood');
  checkRows('ood', given.shape[0] ?? 0, 'ood', given.shape[0] ?? 0);
  if (
    given.shape.length === shape.length &&
    (shape.length === 1 || given.shape.at(-1) === shape.at(-1))
  )
    return given;
  throw new UncertaintyError(
    'SHAPE_MISMATCH',
    `ood has shape ${formatShape(given.shape)}, but predictions ${formatShape(shape)}. Give both from the same model.`,
  );
}

export function readPositions(
  data: PredictionData<LabelsInput>,
  given: FlatArray,
  y: FlatArray,
  reading: Reading,
): Saved {
  const task = taskOf(given.shape, reading);
  checkDeclared(task, reading);
  const weighing = readWeighing(data, task.inputs, 'predictions');
  const ood = readUnfamiliar(data, given);
  const standard = ood ? standardScorers(Math.min(task.samples, ood.shape[1] ?? 0)) : [];
  const truth = y.shape.length === 1 ? { ...y, shape: [...y.shape, 1] } : y;
  const tally = new PositionTally(task, reading.bins);
  let [chosen, familiar]: [SavedScorer[], InputScores?] = [[]];
  for (const batch of batchesOf(given, 'predictions', reading)) {
    const { first, inputs } = batch;
    familiar ??= new InputScores([
      ...(chosen = savedScorers(batch, reading.quantifiers)),
      ...standard,
    ]);
    const own = sliceRows(truth, first, first + inputs);
    const labels = readLabels(own, 'y', { ...task, inputs }, 'predictions', reading, first);
    const results = familiar.add(batch);
    tally.add(batch.probs.data, labels, new Map(chosen.map(({ name }, i) => [name, results[i]])));
  }
  const unfamiliar = ood && new InputScores(familiar!.scorers);
  if (ood) for (const batch of batchesOf(ood, 'ood', reading)) unfamiliar!.add(batch);
  return {
    judged: { ...tally.result(weighing.weights), ...weighing },
    scores: chosen.map((scorer) => ({
      name: scorer.name,
      familiar: familiar!.of(scorer),
      unfamiliar: unfamiliar?.of(scorer),
      errors: tally.errorsOf(scorer.name, weighing.weights),
    })),
    standard: standard.map((scorer) => ({
      name: scorer.name,
      familiar: familiar!.of(scorer).scores,
      unfamiliar: unfamiliar!.of(scorer).scores,
    })),
    oodExamples: ood?.shape[0],
  };
}
