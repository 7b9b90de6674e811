// Which input each scored row belongs to, and how much it counts. Figures are means over rows, and
// intervals count inputs.
import { effectiveSize, type NumericArray } from '../core/index.js';

function countsUp(starts: Int32Array): boolean {
  for (let i = 0; i < starts.length; i++) if (starts[i] !== i) return false;
  return true;
}

function survey(masses: Float64Array): Pick<Rows, 'mass' | 'counted' | 'areEven'> {
  const first = masses.find((mass) => mass > 0);
  let mass = 0;
  let counted = 0;
  let areEven = true;
  for (let i = 0; i < masses.length; i++) {
    mass += masses[i];
    if (masses[i] > 0) counted++;
    if (masses[i] !== first && masses[i] !== 0) areEven = false;
  }
  return { mass, counted, areEven };
}

export class Rows {
  readonly inputs: number;
  /** The positions of each input. It is 0 where all are ignored. */
  readonly sizes: Float64Array;
  /** How much each input counts: its size times its weight. */
  readonly masses: Float64Array;
  readonly mass: number;
  /** Whether no input has several positions. */
  readonly areSingle: boolean;
  /** Whether all inputs that count at all count the same. */
  readonly areEven: boolean;
  /** The number of inputs that count at all. */
  readonly counted: number;
  /** Whether each input is just one row, of one position. */
  private readonly areOwn: boolean;

  /**
   * @param starts - The first row of each input, and then the number of rows.
   * @param inputWeights - With the largest at 1.
   * @param counts - How many positions each row stands for. Default: one.
   */
  constructor(
    readonly starts: Int32Array,
    readonly inputWeights?: Float64Array,
    readonly counts?: Float64Array,
  ) {
    this.inputs = starts.length - 1;
    this.areOwn = !counts && countsUp(starts);
    this.sizes = this.areOwn ? new Float64Array(this.inputs).fill(1) : this.totals();
    this.masses = inputWeights ? this.sizes.map((size, i) => size * inputWeights[i]) : this.sizes;
    this.areSingle = this.areOwn || this.sizes.every((size) => size <= 1);
    ({ mass: this.mass, counted: this.counted, areEven: this.areEven } = survey(this.masses));
  }

  /** @param lengths - How many rows each input has. */
  static ofLengths(lengths: Int32Array, inputWeights?: Float64Array, counts?: Float64Array): Rows {
    const starts = new Int32Array(lengths.length + 1);
    for (let i = 0; i < lengths.length; i++) starts[i + 1] = starts[i] + lengths[i];
    return new Rows(starts, inputWeights, counts);
  }

  static even(inputs: number, width: number, inputWeights?: Float64Array): Rows {
    return Rows.ofLengths(new Int32Array(inputs).fill(width), inputWeights);
  }

  get length(): number {
    return this.starts[this.inputs];
  }

  /** Whether every row is an input of its own, and counts as much as any other. */
  get arePlain(): boolean {
    return this.areSingle && !this.inputWeights;
  }

  /** The number of equal inputs that these are worth. */
  get effectiveInputs(): number {
    return this.areEven ? this.counted : effectiveSize(this.masses);
  }

  /**
   * The weight of a heavy input, such as one of an undersampled class. A few rows may lack such an
   * input by chance, and it could be of the very outcome that they do not show.
   */
  get heavyWeight(): number {
    let [squares, cubes] = [0, 0];
    this.inputWeights?.forEach((weight, i) => {
      if (this.sizes[i] === 0) return;
      squares += weight ** 2;
      cubes += weight ** 3;
    });
    return squares ? cubes / squares : 1;
  }

  /** The number of heavy inputs that weigh as much as all. */
  get heavyInputs(): number {
    const { inputWeights, sizes } = this;
    const total = inputWeights?.reduce((sum, weight, i) => sum + (sizes[i] && weight), 0);
    return total === undefined ? this.counted : total / this.heavyWeight;
  }

  /** How much each row counts, unless all count the same. */
  get weights(): Float64Array | undefined {
    const { starts, inputWeights, counts } = this;
    if (!inputWeights) return counts;
    const weights = new Float64Array(this.length);
    for (let i = 0; i < this.inputs; i++) {
      for (let at = starts[i]; at < starts[i + 1]; at++)
        weights[at] = inputWeights[i] * (counts ? counts[at] : 1);
    }
    return weights;
  }

  /** For each input, the sum over its positions of a value for each row. */
  totals(values?: ArrayLike<number>): Float64Array {
    const { starts, counts } = this;
    if (values && this.areOwn) return new Float64Array(values);
    const totals = new Float64Array(this.inputs);
    for (let i = 0; i < totals.length; i++) {
      for (let at = starts[i]; at < starts[i + 1]; at++)
        totals[i] += (values ? values[at] : 1) * (counts ? counts[at] : 1);
    }
    return totals;
  }

  /** The mean over all positions, from what {@link totals} gave. */
  meanOfTotals(totals: Float64Array): number {
    const { inputWeights } = this;
    let sum = 0;
    for (let i = 0; i < totals.length; i++) sum += totals[i] * (inputWeights ? inputWeights[i] : 1);
    return sum / this.mass;
  }

  mean(values: ArrayLike<number>): number {
    return this.meanOfTotals(this.totals(values));
  }

  /** The own mean of each input that counts, from what {@link totals} gave. */
  ownMeans(totals: Float64Array): Float64Array {
    const means = this.areOwn ? totals.slice() : totals.map((total, i) => total / this.sizes[i]);
    return this.counted < this.inputs ? means.filter((_, i) => this.masses[i] > 0) : means;
  }

  /** The rows of some inputs, and what takes their values out of those of all rows. */
  pick(inputs: Int32Array): { rows: Rows; take: <Data extends NumericArray>(all: Data) => Data } {
    const { starts, inputWeights, counts } = this;
    const own = new Int32Array(inputs.length + 1);
    inputs.forEach((input, i) => (own[i + 1] = own[i] + starts[input + 1] - starts[input]));
    const take = <Data extends NumericArray>(all: Data): Data => {
      const some = new (all.constructor as new (length: number) => Data)(own[inputs.length]);
      inputs.forEach((input, i) =>
        some.set(all.subarray(starts[input], starts[input + 1]), own[i]),
      );
      return some;
    };
    const weights = inputWeights && Float64Array.from(inputs, (input) => inputWeights[input]);
    return { rows: new Rows(own, weights, counts && take(counts)), take };
  }
}
