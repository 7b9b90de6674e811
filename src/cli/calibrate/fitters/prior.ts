// Correction to new shares of the classes, which are known or are estimated from unlabelled rows.
import { labelShiftEm, PriorCorrection } from '../../../calibration/index.js';
import { describe, suggest } from '../../../core/index.js';
import { listed } from '../../../files/read/data-file.js';
import type { Predictions } from '../../../files/read/predictions.js';
import { invalidFlag } from '../../options.js';
import type { Fit, Fitted } from '../fitter.js';
import { probabilitiesOf, valuesOf } from '../inputs.js';
import type { Shares } from '../methods.js';
import { useCalibrator } from './calibrators.js';

const FLAGS = { prior: '--prior', sourcePrior: '--source-prior' };

/** Shares in the order of the classes. Of two classes, one may be left out. */
export function inOrder(name: keyof typeof FLAGS, shares: Shares, read: Predictions): number[] {
  if (Array.isArray(shares)) return shares;
  const { shape } = read.predictions;
  const count = read.multiLabel ? shape.at(-1)! : Math.max(shape.length > 1 ? shape.at(-1)! : 2, 2);
  const names = read.classNames ?? Array.from({ length: count }, (_, k) => String(k));
  const unknown = [...shares.keys()].find((one) => !names.includes(one));
  if (unknown !== undefined)
    throw invalidFlag(
      name,
      `${FLAGS[name]} names ${describe(unknown)}, which is no class. ${suggest(unknown, names.slice(0, 40))}`,
    );
  const missing = names.filter((one) => !shares.has(one));
  if (missing.length && (count > 2 || read.multiLabel))
    throw invalidFlag(
      name,
      `${FLAGS[name]} has no share for ${listed(missing)}. Give one for each.`,
    );
  return names.map((one) => shares.get(one) ?? 1 - [...shares.values()][0]);
}

export function usePrior(correction: PriorCorrection): Fitted {
  const { sourcePrior, prior } = correction;
  return { ...useCalibrator('prior', correction), parts: { sourcePrior, prior } };
}

export const fitPrior: Fit = (_, given, { sourcePrior }) => {
  const read = given as Predictions;
  const { values, outputs } = valuesOf(read);
  const { multiLabel, ignoreLabel, classNames, sampleWeight } = read;
  if (sourcePrior) {
    const shares = inOrder('sourcePrior', sourcePrior, read);
    return usePrior(PriorCorrection.fromPriors(shares, shares, { outputs, multiLabel }));
  }
  const options = { outputs, multiLabel, ignoreLabel, classNames, sampleWeight };
  return usePrior(PriorCorrection.fit(values, read.y!, options));
};

export function withKnownPrior({ object }: Fitted, shares: Shares, read: Predictions): Fitted {
  return usePrior((object as PriorCorrection).withPrior(inOrder('prior', shares, read)));
}

/** @param read - Of new rows, which need no labels. */
export function withEstimatedPrior({ object }: Fitted, read: Predictions): Fitted {
  const source = object as PriorCorrection;
  const { values, outputs } = valuesOf(read);
  if (source.outputs === 'logits' && outputs !== 'logits')
    throw invalidFlag(
      'priorFrom',
      'The correction was fitted on logits, so --prior-from needs logits too, with no samples. Give those, or fit it on probabilities.',
    );
  const given = source.outputs === outputs ? values : probabilitiesOf(read);
  return usePrior(labelShiftEm(source, given, { sampleWeight: read.sampleWeight }).correction);
}
