import {
  checkOptions,
  Draws,
  is,
  seedKey,
  type ArrayInput,
  type FlatArray,
} from '../../core/index.js';

/** Groups of people who are all to be matched to the same slots. */
export interface MatchingPools {
  /** What the algorithm believes and what is true, both of shape [n, M]. */
  pools: readonly { scores: ArrayInput; truth: ArrayInput }[];
  capacities: ArrayInput;
  /** Their names. Default: the half-days `Mo-am`, `Mo-pm`, `Tu-am` and so on. */
  slots?: readonly string[];
}

export interface MatchingPoolsOptions {
  /** Default 40. */
  pools?: number;
  /** In each pool. Default 20. */
  people?: number;
  /** Of the slots. Default: ten of 2. */
  capacities?: readonly number[];
  /** How many kinds of person the algorithm tells apart. Default 3. */
  types?: number;
  /** How closely a person's true chances follow their type's. Default 4. */
  concentration?: number;
  /** Default 0. */
  seed?: number;
}

export const HALF_DAYS = ['Mo', 'Tu', 'We', 'Th', 'Fr'].flatMap((day) => [
  `${day}-am`,
  `${day}-pm`,
]);

/**
 * Made-up pools, in which the scores are calibrated but coarse: a person's are those of their type,
 * and their true chances are drawn from a Beta distribution with that mean.
 */
export function matchingPools(options: MatchingPoolsOptions = {}): {
  pools: Record<'scores' | 'truth', FlatArray<Float64Array>>[];
  capacities: number[];
} {
  checkOptions('matchingPools', options, {
    pools: is.count,
    people: is.count,
    capacities: is.someOf(is.index),
    types: is.count,
    concentration: is.positive,
    seed: is.seed,
  });
  const { pools = 40, people = 20, types = 3, concentration = 4, seed = 0 } = options;
  const capacities = [...(options.capacities ?? HALF_DAYS.map(() => 2))];
  const draws = new Draws(seedKey(seed));
  const table = Array.from({ length: types }, () => capacities.map(() => draws.between(0.2, 0.8)));
  const shape = [people, capacities.length];
  return {
    pools: Array.from({ length: pools }, () => {
      const scores = Float64Array.from(
        Array.from({ length: people }, () => draws.pick(table)).flat(),
      );
      const truth = scores.map((mean) =>
        draws.beta(concentration * mean, concentration * (1 - mean)),
      );
      return { scores: { data: scores, shape }, truth: { data: truth, shape } };
    }),
    capacities,
  };
}
