// The choices of --method and their flags, apart from the work so that the help need not load it.
export const CALIBRATOR_NAMES = [
  'temperature',
  'vector',
  'platt',
  'isotonic',
  'venn-abers',
] as const;
export const SET_NAMES = ['lac', 'aps', 'raps'] as const;
export const METHODS = [
  ...CALIBRATOR_NAMES,
  'prior',
  ...SET_NAMES,
  'risk',
  'threshold',
  'learn-then-test',
  'intervals',
  'std',
] as const;
export type MethodName = (typeof METHODS)[number];

/** Shares in the order of the classes, or by their names. */
export type Shares = number[] | Map<string, number>;

export interface FitSettings {
  alpha?: number;
  delta?: number;
  maxError?: number;
  classConditional?: boolean;
  coverage?: 'each' | 'bonferroni' | 'max';
  onlyClass?: string;
  allClasses?: boolean;
  precision?: number;
  recall?: number;
  specificity?: number;
  prior?: Shares;
  priorFrom?: string;
  sourcePrior?: Shares;
  seed: number;
}

/** The methods on which each setting has an effect. */
export const USED_BY: Record<Exclude<keyof FitSettings, 'seed'>, readonly MethodName[]> = {
  alpha: [...SET_NAMES, 'risk', 'intervals'],
  delta: ['risk', 'threshold', 'learn-then-test'],
  maxError: ['threshold'],
  classConditional: SET_NAMES,
  coverage: ['intervals'],
  onlyClass: ['risk'],
  allClasses: ['risk'],
  precision: ['learn-then-test'],
  recall: ['learn-then-test'],
  specificity: ['learn-then-test'],
  prior: ['prior'],
  priorFrom: ['prior'],
  sourcePrior: ['prior'],
};
