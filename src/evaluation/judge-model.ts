// Runs a model on labelled inputs. With several labels or positions for each input, every batch is
// tallied and let go.
import {
  checkRows,
  readLabels,
  rowsPerInput,
  sameShape,
  sized,
  UncertaintyError,
  formatShape,
  type LabelOptions,
  type SizedTask,
} from '../core/index.js';
import type { InputOf } from '../inputs/batches.js';
import { meanOverSamples } from '../models/block.js';
import type { SampleOptions, Sampler } from '../models/sampler.js';
import type { Scorer } from '../models/scorers.js';
import type { Response } from '../models/sources/source.js';
import type { Quantified } from '../quantifiers/index.js';
import { checkDeclared } from './declared.js';
import { perInput, type NamedScores } from './detection.js';
import { withTruth, type Judged } from './judged.js';
import type { Labelled } from './labels.js';
import { isSampled, outputsOf, reducer } from './run-model.js';
import { PositionTally } from './tally/positions.js';
import { readWeighing, type WeighingData } from './weighing.js';

export type JudgeOptions = SampleOptions & LabelOptions & { bins?: number };

function isTallied(task: SizedTask): boolean {
  return task.kind === 'classification' && (task.multiLabel || rowsPerInput(task) > 1);
}

const inputsOf = ({ point, sampled }: Response): number => (point ?? sampled)!.shape[0];

/** The scores of unlabelled inputs. Of a classifier's positions, only each input's mean is kept. */
export function scoreInputs(
  sampler: Sampler,
  x: InputOf<unknown>,
  task: SizedTask,
  scorers: readonly Scorer[],
  options: SampleOptions,
): Promise<Quantified[]> {
  const reduced = (scorer: Scorer): Scorer => ({
    ...scorer,
    score: (response) => perInput(scorer.score(response), inputsOf(response)),
  });
  return sampler.quantify(x, 'ood', isTallied(task) ? scorers.map(reduced) : scorers, options);
}

function checkAlike(first: SizedTask, batch: SizedTask): void {
  const [a, b] = [first, batch].map((task) => [...task.positions, task.classes]);
  if (sameShape(a, b)) return;
  throw new UncertaintyError(
    'SHAPE_MISMATCH',
    `The outputs of two batches have different shapes, ${formatShape(a)} and ${formatShape(b)} for each input. Pad them to one size, with ignoreLabel in the padding.`,
  );
}

/**
 * @param canSample - What the sampler said of these inputs.
 * @returns What is judged, and the familiar part of each scorer's result.
 */
export async function judgeModel(
  sampler: Sampler,
  labelled: Labelled,
  data: WeighingData,
  canSample: boolean,
  scorers: readonly Scorer[],
  options: JudgeOptions,
): Promise<{ judged: Judged; scores: NamedScores[] }> {
  const { source } = sampler;
  const sampled = isSampled(source, canSample);
  const samples = sampled ? sampler.sampleCount(options) : 0;
  // Before the run, where that can be done.
  if (labelled.count !== undefined) readWeighing(data, labelled.count, 'y');
  const whole = reducer(source, sampled);
  let first: SizedTask | undefined;
  let tally: PositionTally | undefined;
  let done = 0;
  let results: Quantified[] = [];

  // The first scorer does the work of a batch, and the others hand on their part of it.
  function judgeBatch(response: Response): Quantified {
    results = scorers.map((scorer) => scorer.score(response));
    const { shape } = sampled ? response.sampled! : response.point!;
    const task = sized(source.task, sampled ? shape.toSpliced(1, 1) : shape, samples);
    if (!first) checkDeclared((first = task), options);
    if (!isTallied(first)) return whole.score(response);
    checkAlike(first, task);
    const y = labelled.next(task, done);
    const labels = readLabels(y, 'y', task, "the model's output", options, done);
    const { data: probs } = sampled ? meanOverSamples(response.sampled!) : response.point!;
    const byName = new Map(scorers.map(({ name }, i) => [name, results[i]]));
    (tally ??= new PositionTally(task, options.bins)).add(probs, labels, byName);
    done += task.inputs;
    results = results.map((result) => perInput(result, task.inputs));
    return { predictions: new Float64Array(0), scores: new Float64Array(0), shape: [task.inputs] };
  }

  const [reduced, ...familiar] = await sampler.quantify(
    labelled.x,
    'x',
    [
      { ...whole, score: judgeBatch },
      ...scorers.map((scorer, i) => ({ ...scorer, score: () => results[i] })),
    ],
    options,
  );
  const [inputs] = reduced.shape;
  checkRows('x', inputs, 'y', labelled.count ?? inputs);
  const own = labelled.weights?.();
  if (own && data.sampleWeight !== undefined) {
    throw new UncertaintyError(
      'INVALID_INPUT',
      "evaluate: the dataset's elements have a sampleWeight, and the data has another. Give one of them.",
    );
  }
  const weighing = readWeighing({ ...data, sampleWeight: own ?? data.sampleWeight }, inputs, 'x');
  const scores = scorers.map(({ name }, i) => ({
    name,
    familiar: familiar[i],
    errors: tally?.errorsOf(name, weighing.weights),
  }));
  if (tally) return { judged: { ...tally.result(weighing.weights), ...weighing }, scores };
  const outputs = outputsOf(source, reduced, samples, whole.held);
  return { judged: withTruth(outputs, labelled.all(outputs.task), options, weighing), scores };
}
