// For each input, how often each class is the label, is predicted, and is both.
import { concatenate } from '../../core/index.js';
import type { TopLabel } from '../../metrics/index.js';
import { Rows } from '../rows.js';

/** What is summed for each class. Slot `SUMS * k + LABELLED` is how often class k is the label. */
export const [LABELLED, PREDICTED, RIGHT, CONFIDENCE, SUMS] = [0, 1, 2, 3, 4];

/** More classes than this are a vocabulary, and get no figures of their own. */
export const MOST_CLASSES = 2000;

/** A row for each sum of an input that is not 0, whose amount is the row's count. */
export interface ClassSums {
  rows: Rows;
  slots: Int32Array;
  classes: number;
}

export class ClassTally {
  private readonly starts = [0];
  private readonly slots: Int32Array[] = [];
  private readonly amounts: Float64Array[] = [];

  constructor(private readonly classes: number) {}

  /** @param lengths - How many of the rows each input has. */
  add(lengths: Int32Array, labels: Int32Array, top: TopLabel): void {
    const [slots, amounts]: number[][] = [[], []];
    const sums = new Float64Array(SUMS * this.classes);
    const before = this.starts[this.starts.length - 1];
    for (let i = 0, at = 0; i < lengths.length; i++) {
      for (const end = at + lengths[i]; at < end; at++) {
        const own = SUMS * top.predictions[at];
        sums[SUMS * labels[at] + LABELLED]++;
        sums[own + PREDICTED]++;
        sums[own + RIGHT] += top.correct[at];
        sums[own + CONFIDENCE] += top.confidences[at];
      }
      for (let slot = 0; slot < sums.length; slot++) {
        if (sums[slot] === 0) continue;
        slots.push(slot);
        amounts.push(sums[slot]);
        sums[slot] = 0;
      }
      this.starts.push(before + slots.length);
    }
    this.slots.push(Int32Array.from(slots));
    this.amounts.push(Float64Array.from(amounts));
  }

  result(inputWeights?: Float64Array): ClassSums {
    const amounts = concatenate(Float64Array, this.amounts);
    return {
      rows: new Rows(Int32Array.from(this.starts), inputWeights, amounts),
      slots: concatenate(Int32Array, this.slots),
      classes: this.classes,
    };
  }
}

/** The weighted sums over all inputs, by slot. */
export function overAllInputs({ rows, slots, classes }: ClassSums): Float64Array {
  const sums = new Float64Array(SUMS * classes);
  rows.weights!.forEach((amount, at) => (sums[slots[at]] += amount));
  return sums;
}

export function pickClassSums(sums: ClassSums, inputs: Int32Array): ClassSums {
  const { rows, take } = sums.rows.pick(inputs);
  return { ...sums, rows, slots: take(sums.slots) };
}
