// Reduces a classifier with several rows for each input (pixels, tokens or labels) a batch at a time.
import {
  concatenate,
  copyRows,
  IGNORED,
  rowsPerInput,
  type Classified,
  type NumericArray,
  type SizedTask,
} from '../../core/index.js';
import { Bins, DEFAULT_BINS } from '../../metrics/bins.js';
import { topLabel, type TopLabel } from '../../metrics/index.js';
import type { Quantified } from '../../quantifiers/index.js';
import type { JudgedPositions, Picture } from '../judged.js';
import { Rows } from '../rows.js';
import { nothingCounts } from '../weighing.js';
import { ClassTally, MOST_CLASSES } from './classes.js';
import { HeldPositions } from './held.js';
import { RankingTally, type Ranking } from './ranking.js';
import { lossesOf, mapLosses, type Losses, type Tally } from './tally.js';

/** Of a batch, the rows that count, and how many of them each input has. */
interface Kept {
  at: Int32Array;
  lengths: Int32Array;
}

/** Every `step`-th row from `first` on whose label is known. */
function keptOf(labels: Int32Array, width: number, first = 0, step = 1): Kept {
  const at = new Int32Array(labels.length / step);
  const lengths = new Int32Array(labels.length / width);
  let count = 0;
  for (let row = first; row < labels.length; row += step) {
    if (labels[row] === IGNORED) continue;
    at[count++] = row;
    lengths[Math.floor(row / width)]++;
  }
  return { at: at.subarray(0, count), lengths };
}

/** A {@link Tally} in the making. */
class Gathered {
  private readonly ranking: RankingTally;
  private readonly losses: Losses[] = [];

  constructor(cellOf: (score: number) => number) {
    this.ranking = new RankingTally(cellOf);
  }

  add(lengths: Int32Array, rows: Classified, scores: Float64Array, flags: Uint8Array): void {
    const layout = Rows.ofLengths(lengths);
    this.losses.push(mapLosses(lossesOf(rows), (values) => layout.totals(values)));
    this.ranking.add(lengths, scores, flags);
  }

  result(weights?: Float64Array): Tally {
    const joined = (_: unknown, name: keyof Losses): Float64Array =>
      concatenate(
        Float64Array,
        this.losses.map((part) => part[name]),
      );
    return { ...this.ranking.result(weights), losses: mapLosses(this.losses[0], joined) };
  }
}

const NO_ROWS: TopLabel = {
  predictions: new Int32Array(0),
  confidences: new Float64Array(0),
  correct: new Uint8Array(0),
};
const MOST_PICTURES = 3;

export class PositionTally {
  private inputs = 0;
  private readonly all: Gathered;
  private readonly byLabel?: Gathered[];
  private readonly classes?: ClassTally;
  private readonly held: HeldPositions;
  private readonly errors = new Map<string, RankingTally>();
  private pictures: Picture[] = [];

  /** @param task - Of any one batch. */
  constructor(
    private readonly task: SizedTask,
    bins = DEFAULT_BINS,
  ) {
    const binned = new Bins(bins);
    const cellOf = (score: number): number => 2 * binned.binOf(score) + Number(score > 0.5);
    const labels = task.multiLabel ? (task.positions.at(-1) ?? 1) : 1;
    this.all = new Gathered(cellOf);
    if (task.multiLabel) this.byLabel = Array.from({ length: labels }, () => new Gathered(cellOf));
    else if (task.classes <= MOST_CLASSES) this.classes = new ClassTally(task.classes);
    this.held = new HeldPositions(rowsPerInput(task) / labels, labels, task.classes);
  }

  /**
   * @param probs - Checked, [rows, K], of whole inputs.
   * @param scores - Uncertainties by name. Those that lack one for each row are passed over.
   */
  add(probs: NumericArray, labels: Int32Array, scores: Map<string, Quantified>): void {
    const { task } = this;
    const width = rowsPerInput(task);
    const rowsOf = ({ at }: Kept): Classified => ({
      p:
        at.length === labels.length
          ? probs
          : copyRows({ data: probs, shape: [labels.length, task.classes] }, at).data,
      y: at.map((row) => labels[row]),
      rows: at.length,
      classes: task.classes,
    });
    const kept = keptOf(labels, width);
    const rows = rowsOf(kept);
    const top = rows.rows
      ? topLabel({ data: rows.p, shape: [rows.rows, rows.classes] }, rows.y)
      : NO_ROWS;
    this.all.add(kept.lengths, rows, top.confidences, top.correct);
    this.classes?.add(kept.lengths, rows.y, top);
    this.byLabel?.forEach((gathered, label, { length }) => {
      const own = keptOf(labels, width, label, length);
      const some = rowsOf(own);
      const chances = new Float64Array(some.rows).map((_, i) => some.p[2 * i + 1]);
      gathered.add(own.lengths, some, chances, Uint8Array.from(some.y));
    });
    for (const [name, result] of scores)
      if (result.scores.length === labels.length) this.addErrors(name, result, kept, rows.y);
    this.held.add(probs, labels, this.inputs);
    if (task.positions.length === 2 && !task.multiLabel) this.keepWorst(probs, labels, kept, top);
    this.inputs += kept.lengths.length;
  }

  /** How a score ranks the mistakes of its own predictions, if it had one for each row. */
  errorsOf(name: string, weights?: Float64Array): Ranking | undefined {
    return this.errors.get(name)?.result(weights);
  }

  result(weights?: Float64Array): JudgedPositions {
    const { classes } = this.task;
    const [tally, held] = [this.all.result(weights), this.held.result()];
    if (tally.rows.mass === 0) throw nothingCounts();
    const known = keptOf(held.labels, held.labels.length).at;
    const p = copyRows({ data: held.probs, shape: [held.labels.length, classes] }, known).data;
    return {
      task: { ...this.task, inputs: this.inputs },
      tally: { ...tally, examples: { p, rows: known.length, classes } },
      byLabel: this.byLabel?.map((gathered) => gathered.result(weights)),
      classSums: this.classes?.result(weights),
      held: { ...held, isWhole: this.held.isWhole },
      pictures: this.pictures,
    };
  }

  private addErrors(name: string, result: Quantified, kept: Kept, y: Int32Array): void {
    if (!this.errors.has(name)) this.errors.set(name, new RankingTally());
    const [scores, correct] = [new Float64Array(y.length), new Uint8Array(y.length)];
    for (let i = 0; i < y.length; i++) {
      scores[i] = result.scores[kept.at[i]];
      correct[i] = Number(result.predictions[kept.at[i]] === y[i]);
    }
    this.errors.get(name)!.add(kept.lengths, scores, correct);
  }

  /** Keeps the images with the most wrong pixels, for a report to show. */
  private keepWorst(probs: NumericArray, labels: Int32Array, kept: Kept, top: TopLabel): void {
    const { classes } = this.task;
    const width = rowsPerInput(this.task);
    let at = 0;
    kept.lengths.forEach((length, i) => {
      let wrong = 0;
      for (const end = at + length; at < end; at++) wrong += 1 - top.correct[at];
      if (wrong <= (this.pictures[MOST_PICTURES - 1]?.wrong ?? 0)) return;
      const own = probs.subarray(i * width * classes, (i + 1) * width * classes);
      const { predictions, confidences } = topLabel(
        { data: own, shape: [width, classes] },
        new Int32Array(width),
      );
      const truth = labels.slice(i * width, (i + 1) * width);
      const picture = { input: this.inputs + i, wrong, predictions, confidences, labels: truth };
      this.pictures = [...this.pictures, picture]
        .sort((a, b) => b.wrong - a.wrong)
        .slice(0, MOST_PICTURES);
    });
  }
}
