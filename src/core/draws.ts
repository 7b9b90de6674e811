import { gammaAt, Random, seedKey, subKey, type Key } from './random.js';

/** The stream of one kind of injection, or of one view, so that no two pick the same rows. */
function namedKey(parent: Key, name: string): Key {
  return [...name].reduce((key, letter) => subKey(key, letter.codePointAt(0)!), parent);
}

/** Gives each row its own draws, whichever other rows there are. */
export type DrawsByRow = (row: number) => Draws;

export function drawsByRow(seed: number | undefined, name: string): DrawsByRow {
  const key = namedKey(seedKey(seed), name);
  return (row) => new Draws(subKey(key, row));
}

const LOG_FACTORIALS = [0];

function logFactorial(n: number): number {
  for (let k = LOG_FACTORIALS.length; k <= n; k++)
    LOG_FACTORIALS.push(LOG_FACTORIALS[k - 1] + Math.log(k));
  return LOG_FACTORIALS[n];
}

/** The distributions that noises and simulations draw from. */
export class Draws extends Random {
  private spare = NaN;

  between(low: number, high: number): number {
    return low + (high - low) * this.uniform();
  }

  /** An integer from 0 to `count - 1`. */
  below(count: number): number {
    return Math.floor(this.uniform() * count);
  }

  pick<Item>(items: ArrayLike<Item>): Item {
    return items[this.below(items.length)];
  }

  /** Marsaglia's polar method, which gives two at a time. */
  normal(): number {
    const { spare } = this;
    this.spare = NaN;
    if (!Number.isNaN(spare)) return spare;
    for (;;) {
      const x = this.between(-1, 1);
      const y = this.between(-1, 1);
      const square = x * x + y * y;
      if (square >= 1 || square === 0) continue;
      const scale = Math.sqrt((-2 * Math.log(square)) / square);
      this.spare = y * scale;
      return x * scale;
    }
  }

  /** From two Gamma draws, in logarithms, since those of a small shape underflow. */
  beta(a: number, b: number): number {
    const [first, second] = [a, b].map(
      (shape) =>
        Math.log(gammaAt(shape + 1, [this.below(2 ** 32), this.below(2 ** 32)])) +
        Math.log(1 - this.uniform()) / shape,
    );
    return 1 / (1 + Math.exp(second - first));
  }

  /** By inversion outwards from the mode, which takes about the root of `mean` steps. */
  poisson(mean: number): number {
    if (mean <= 0) return 0;
    const mode = Math.floor(mean);
    let above = Math.exp(mode * Math.log(mean) - mean - logFactorial(mode));
    let below = above;
    let left = this.uniform() - above;
    for (let step = 1; left > 0 && above > 0; step++) {
      above *= mean / (mode + step);
      left -= above;
      if (left <= 0) return mode + step;
      if (step > mode) continue;
      below *= (mode - step + 1) / mean;
      left -= below;
      if (left <= 0) return mode - step;
    }
    return mode;
  }
}
