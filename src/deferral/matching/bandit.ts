import {
  checkOptions,
  damaged,
  is,
  numberRule,
  restore,
  rule,
  store,
  UncertaintyError,
  type Stored,
} from '../../core/index.js';

export interface BanditOptions {
  /** Multiplies the bonus of an arm that is little tried. Default 1, in the units of the rewards. */
  exploration?: number;
}

const KIND = 'matching-bandit';
const isPeople = numberRule(
  'an integer from 0 to 1,000,000',
  (n) => is.index.accepts(n) && n <= 1e6,
);
const isArms = rule(
  'a list of different integers from 0',
  (value) =>
    is.someOf(is.index).accepts(value) &&
    new Set(value as number[]).size === (value as number[]).length,
);

/**
 * Learns how many people to leave to the human, by UCB1: each `b` once, and then the one with the
 * greatest `mean + exploration * sqrt(2 ln t / tries)`. Rewards may come late and in any order, since
 * a `b` counts as tried from when it is selected.
 *
 * @example
 * const bandit = new MatchingBandit(20);
 * const b = bandit.select();
 * bandit.update(b, successes);
 */
export class MatchingBandit {
  readonly arms: readonly number[];
  private readonly exploration: number;
  private sums: number[];
  private counts: number[];
  /** Selected, and not yet rewarded. */
  private pending: number[];

  /** @param arms - The values of `b` to try, or the number of people, for all from 0 to that. */
  constructor(arms: number | readonly number[], options: BanditOptions = {}) {
    checkOptions('MatchingBandit', { arms }, { arms: is.required(is.either(isPeople, isArms)) });
    checkOptions('MatchingBandit', options, { exploration: is.nonNegative });
    this.arms = typeof arms === 'number' ? [...Array(arms + 1).keys()] : [...arms];
    this.exploration = options.exploration ?? 1;
    [this.sums, this.counts, this.pending] = [0, 1, 2].map(() => this.arms.map(() => 0));
  }

  static fromJSON(json: unknown): MatchingBandit {
    const tally = is.listOf(is.index);
    const { arms, exploration, ...state } = restore<
      Record<'arms' | 'sums' | 'counts' | 'pending', number[]> & { exploration: number }
    >(json, KIND, {
      arms: isArms,
      exploration: is.nonNegative,
      sums: is.listOf(is.number),
      counts: tally,
      pending: tally,
    });
    if (Object.values(state).some(({ length }) => length !== arms.length))
      throw damaged(KIND, `its tallies do not fit its ${arms.length} arms`);
    const bandit = new MatchingBandit(arms, { exploration });
    [bandit.sums, bandit.counts, bandit.pending] = [
      [...state.sums],
      [...state.counts],
      [...state.pending],
    ];
    return bandit;
  }

  /** The `b` for the next round. The first wins a tie. */
  select(): number {
    const { arms, sums, counts, pending } = this;
    const round = counts.reduce((total, count, i) => total + count + pending[i], 1);
    const leader = this.leader();
    let [chosen, highest] = [0, -Infinity];
    for (let i = 0; i < arms.length && highest < Infinity; i++) {
      const tries = counts[i] + pending[i];
      // An arm that awaits its first reward is hoped to be as good as the best.
      const known = counts[i] ? i : leader;
      const mean = known < 0 ? 0 : sums[known] / counts[known];
      const bound = tries
        ? mean + this.exploration * Math.sqrt((2 * Math.log(round)) / tries)
        : Infinity;
      if (bound > highest) [chosen, highest] = [i, bound];
    }
    pending[chosen]++;
    return arms[chosen];
  }

  /** Takes the utility of a round in which `b` people were left. */
  update(b: number, reward: number): void {
    const arm = this.arms.indexOf(b);
    if (arm < 0 || !Number.isFinite(reward)) {
      const isArm = rule(`one of the arms, ${this.arms.join(', ')}`, () => arm >= 0);
      checkOptions(
        'update',
        { b, reward },
        { b: is.required(isArm), reward: is.required(is.number) },
      );
    }
    this.sums[arm] += reward;
    this.counts[arm]++;
    if (this.pending[arm] > 0) this.pending[arm]--;
  }

  /** The `b` with the best mean reward so far. */
  best(): number {
    const leader = this.leader();
    if (leader >= 0) return this.arms[leader];
    throw new UncertaintyError(
      'NOT_FITTED',
      'The bandit has had no reward yet. Call update first.',
    );
  }

  toJSON(): Stored {
    const { arms, exploration, sums, counts, pending } = this;
    return store(KIND, structuredClone({ arms, exploration, sums, counts, pending }));
  }

  private leader(): number {
    const { sums, counts } = this;
    return counts.reduce(
      (best, count, i) =>
        count && (best < 0 || sums[i] / count > sums[best] / counts[best]) ? i : best,
      -1,
    );
  }
}
