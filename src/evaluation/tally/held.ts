// A fair sample of the positions, with all their probabilities, on which calibrators can be tried.
import { concatenate, copyRows, IGNORED, type NumericArray } from '../../core/index.js';

/** Some positions, in the order of their inputs. */
export interface Held {
  /** For each position, a row of probabilities, or one for each of several labels. */
  probs: Float64Array;
  labels: Int32Array;
  inputOf: Int32Array;
}

/** 16 MB. */
const MOST_VALUES = 2 ** 21;

/** From 0 to 1, and with no pattern that an image's rows or columns could follow. */
function priorityOf(input: number, position: number): number {
  let bits = Math.imul(input + 1, 0x9e3779b1) ^ position;
  bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
}

type Part = Held & { priorities: Float64Array };

/** Keeps the positions under a priority, which halves as memory fills. Batches make no difference. */
export class HeldPositions {
  private parts: Part[] = [];
  private limit = 1;
  private count = 0;

  /** @param cells - The rows of one position: 1, or the number of labels. */
  constructor(
    private readonly positions: number,
    private readonly cells: number,
    private readonly classes: number,
  ) {}

  add(probs: NumericArray, labels: Int32Array, firstInput: number): void {
    const { positions, cells } = this;
    const [kept, inputs, priorities]: number[][] = [[], [], []];
    for (let at = 0; at < labels.length / cells; at++) {
      const input = firstInput + Math.floor(at / positions);
      const priority = priorityOf(input, at % positions);
      if (priority >= this.limit) continue;
      let known = false;
      for (let cell = 0; cell < cells; cell++) known ||= labels[at * cells + cell] !== IGNORED;
      if (!known) continue;
      kept.push(at);
      inputs.push(input);
      priorities.push(priority);
    }
    this.parts.push({
      ...this.copy({ probs, labels }, kept),
      inputOf: Int32Array.from(inputs),
      priorities: Float64Array.from(priorities),
    });
    this.count += kept.length;
    while (this.count > 1 && this.count * cells * this.classes > MOST_VALUES) this.halve();
  }

  get isWhole(): boolean {
    return this.limit === 1;
  }

  result(): Held {
    const all = (key: keyof Held): NumericArray[] => this.parts.map((part) => part[key]);
    return {
      probs: concatenate(Float64Array, all('probs')),
      labels: concatenate(Int32Array, all('labels')),
      inputOf: concatenate(Int32Array, all('inputOf')),
    };
  }

  private halve(): void {
    this.limit /= 2;
    this.parts = this.parts.map((part) => {
      const isKept = (_: number, at: number): boolean => part.priorities[at] < this.limit;
      return {
        ...this.copy(part, [...part.priorities.keys()].filter(isKept)),
        inputOf: part.inputOf.filter(isKept),
        priorities: part.priorities.filter(isKept),
      };
    });
    this.count = this.parts.reduce((count, { inputOf }) => count + inputOf.length, 0);
  }

  private copy(
    { probs, labels }: { probs: NumericArray; labels: Int32Array },
    kept: number[],
  ): Omit<Held, 'inputOf'> {
    const rows = labels.length / this.cells;
    const take = (data: NumericArray, width: number): NumericArray =>
      copyRows({ data, shape: [rows, width] }, Int32Array.from(kept)).data;
    return {
      probs: Float64Array.from(take(probs, this.cells * this.classes)),
      labels: take(labels, this.cells) as Int32Array,
    };
  }
}
