import { is, type Rules } from '../../core/index.js';
import type { Head } from '../sampling/traits.js';

/** How `fit` trains an evidential output. */
export interface EvidentialSettings {
  /** The expected cross-entropy (`'digamma'`, the default), that of the mean (`'log'`), or the expected squared error (`'mse'`). */
  loss?: 'digamma' | 'log' | 'mse';
  /** The KL term's weight rises from 0 to 1 over so many epochs. Default 50. */
  annealingEpochs?: number;
}

export const EVIDENTIAL_RULES: Rules<EvidentialSettings> = {
  loss: is.oneOf('digamma', 'log', 'mse'),
  annealingEpochs: is.positive,
};

const LOSSES = {
  digamma: 'evidentialDigamma',
  log: 'evidentialLog',
  mse: 'evidentialMse',
} as const;

export function evidentialHead({ loss = 'digamma', annealingEpochs }: EvidentialSettings): Head {
  return { outputs: 'evidence', loss: LOSSES[loss], annealingEpochs };
}
