// What the people who are left to a human come to, be the human recorded, simulated or a callback.
import ndarray, { type NdArray } from 'ndarray';
import {
  checkOptions,
  describe,
  is,
  isRecord,
  rule,
  suggest,
  UncertaintyError,
  type Draws,
  type NumericArray,
  type Rule,
} from '../../core/index.js';
import { sumOf, type Problem } from '../assignment/problem.js';
import {
  among,
  bestMatching,
  matchAllBut,
  remainingAfter,
  utilityOf,
  type Matching,
} from './partial-matching.js';

/** A slot, by its index or name, or `null`, for each person by their index in the pool. */
export type HumanMatching = Readonly<Record<number, number | string | null>>;

export interface RecordedAnswer {
  /** The pool's index. */
  pool: number;
  b: number;
  matching: HumanMatching;
  user?: string;
}

/** What a human is asked. */
export interface MatchingTask {
  pool: number;
  /** By their index in the pool. */
  people: readonly number[];
  remainingCapacities: readonly number[];
  /** Of these people, shape [b, M]. */
  truth: NdArray<NumericArray>;
}

/**
 * `'noisy'` matches optimally on the truth plus normal noise of deviation 0.002 b², so it does worse
 * the more it is given.
 */
export type Human = 'noisy' | 'optimal' | 'random' | ((task: MatchingTask) => HumanMatching);

export interface Pool {
  index: number;
  scores: Problem;
  truth: Problem;
  slots: readonly string[];
}

function atRandom(count: number, capacities: readonly number[], draws: Draws): Matching {
  const places = capacities.flatMap((room, slot) =>
    Array<number>(Math.min(room, count)).fill(slot),
  );
  return Array.from(
    draws.permutation(Math.max(count, places.length)).subarray(0, count),
    (at) => places[at] ?? null,
  );
}

/** Checks an answer, and gives its people and their slots. */
function readAnswer(
  given: HumanMatching,
  name: string,
  b: number,
  { scores, slots }: Pool,
): [number[], Matching] {
  const refuse = (fault: string): UncertaintyError =>
    new UncertaintyError('INVALID_INPUT', `${name} ${fault}`);
  if (!isRecord(given) || 'then' in given)
    throw refuse(`is ${describe(given)}, but it must be an object with a slot for each person.`);
  const people = Object.keys(given).map((person) => {
    if (/^(0|[1-9]\d*)$/.test(person) && Number(person) < scores.rows) return Number(person);
    throw refuse(
      `has the person ${describe(person)}, but they are numbered 0 to ${scores.rows - 1}.`,
    );
  });
  if (people.length > b) throw refuse(`has ${people.length} people, but b is ${b}.`);
  const matching = Object.values(given).map((slot) => {
    if (slot === null) return null;
    const named = slots.indexOf(slot as string);
    const index = named >= 0 ? named : /^\d+$/.test(String(slot)) ? Number(slot) : Infinity;
    if (index < scores.capacities.length) return index;
    throw refuse(`has the slot ${describe(slot)}. ${suggest(String(slot), slots)}`);
  });
  const over = remainingAfter(scores.capacities, matching).findIndex((room) => room < 0);
  if (over >= 0) throw refuse(`puts too many people in slot ${over}.`);
  return [people, matching];
}

/** One pool with `b` people left. */
export class Round {
  private readonly deferred: number[];
  private readonly left: Problem;
  private readonly algorithm: Matching;

  constructor(
    private readonly pool: Pool,
    private readonly b: number,
  ) {
    const { matching, deferred, remainingCapacities } = matchAllBut(pool.scores, b);
    this.algorithm = matching;
    this.deferred = deferred;
    this.left = among(pool.truth, deferred, remainingCapacities);
  }

  /** The utility of the whole pool, with this human. */
  play(human: Human, draws: Draws, randomAssign: boolean): number {
    const { pool, b, deferred, left } = this;
    if (typeof human === 'function') {
      const truth = ndarray(left.values.slice(), [b, left.capacities.length]);
      const task = {
        pool: pool.index,
        people: [...deferred],
        remainingCapacities: [...left.capacities],
        truth,
      };
      const answer = readAnswer(human(task), "The human's answer", b, pool);
      if (this.fits(...answer))
        return this.complete(this.algorithm, ...answer, randomAssign && draws);
      throw new UncertaintyError(
        'INVALID_INPUT',
        `The human's answer for pool ${pool.index} goes beyond its task, the people ${deferred.join(', ')} and the capacities ${left.capacities.join(', ')}.`,
      );
    }
    const noise = human === 'noisy' ? 0.002 * b * b : 0;
    // Raised above any noise, so that no one is left out for seeming hopeless.
    const seen = left.values.map((chance) => chance + (noise && noise * (10 + draws.normal())));
    const slots =
      human === 'random'
        ? atRandom(b, left.capacities, draws)
        : bestMatching({ ...left, values: seen });
    return this.complete(this.algorithm, deferred, slots, false);
  }

  /**
   * The utility of the whole pool, with a recorded answer. Scores often tie, so its people may be
   * others than we would leave: the algorithm then matches around them.
   */
  replay(given: HumanMatching, name: string, draws: Draws | false): number {
    const { scores } = this.pool;
    const [people, slots] = readAnswer(given, name, this.b, this.pool);
    if (this.fits(people, slots)) return this.complete(this.algorithm, people, slots, draws);
    const others = [...Array(scores.rows).keys()].filter((person) => !people.includes(person));
    const room = remainingAfter(scores.capacities, slots);
    if (sumOf(room) < scores.rows - this.b)
      throw new UncertaintyError(
        'INVALID_INPUT',
        `${name} leaves too few places for the algorithm's people.`,
      );
    const { matching } = matchAllBut(among(scores, others, room), this.b - people.length);
    const algorithm: Matching = this.algorithm.map(() => null);
    others.forEach((person, i) => (algorithm[person] = matching[i]));
    return this.complete(algorithm, people, slots, draws);
  }

  private fits(people: number[], slots: Matching): boolean {
    return (
      people.every((person) => this.algorithm[person] === null) &&
      remainingAfter(this.left.capacities, slots).every((room) => room >= 0)
    );
  }

  /** @param draws - To place at random whoever the human did not. */
  private complete(
    algorithm: Matching,
    people: number[],
    slots: Matching,
    draws: Draws | false,
  ): number {
    const { truth } = this.pool;
    const matching = [...algorithm];
    people.forEach((person, i) => (matching[person] = slots[i]));
    if (!draws) return utilityOf(truth, matching);
    const open = matching.filter((slot) => slot === null).length;
    const filled = atRandom(open, remainingAfter(truth.capacities, matching), draws);
    return utilityOf(
      truth,
      matching.map((slot) => slot ?? (filled.pop() as number | null)),
    );
  }
}

export function checkAnswers(
  answers: readonly RecordedAnswer[],
  pools: number,
  people: number,
): void {
  const upTo = (most: number): Rule =>
    is.required(
      rule(
        `an integer from 0 to ${most}`,
        (value) => is.index.accepts(value) && (value as number) <= most,
      ),
    );
  const rules = {
    pool: upTo(pools - 1),
    b: upTo(people),
    matching: is.required(is.object),
    user: is.string,
  };
  answers.forEach((answer, i) => checkOptions(`answers[${i}]`, answer, rules, 'field'));
}
