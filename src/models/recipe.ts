// How a wrapped model was made, which is all that saving it needs.
import * as tf from '@tensorflow/tfjs';
import type { CalibratorLike, StdScaling } from '../calibration/index.js';
import type { OodScore } from '../ood/index.js';
import type { DensityModel } from './density/density-model.js';
import type { AnyFunction, Model } from './model.js';
import type { Wrappable } from './sources/maker.js';

/** A call that made one wrapped model from another. */
export type Refinement =
  | { method: 'calibrated'; calibrator: CalibratorLike | StdScaling; samples?: number }
  | { method: 'withScores'; scores: Readonly<Record<string, OodScore>> }
  | { method: 'withDensity'; density: DensityModel; features?: Recipe };

type Member = Model<never> | AnyFunction | Wrappable<unknown>;

export interface Recipe {
  /** Default `'wrap'`. */
  maker?: 'wrap' | 'wrapFeatures';
  /** The maker's arguments. */
  source: Member | readonly Member[];
  options: object;
  /** In the order in which they were made. */
  refinements: readonly Refinement[];
}

/** The wrapped models, and the `models` of whatever was attached. Some may be functions. */
export function modelsOf({ source, refinements }: Recipe): unknown[] {
  const heldBy = (part: object): unknown[] =>
    Object.values((part as { models?: object }).models ?? {});
  const attached = refinements.flatMap((step) => {
    if (step.method === 'calibrated') return heldBy(step.calibrator);
    if (step.method === 'withScores') return Object.values(step.scores).flatMap(heldBy);
    return [...heldBy(step.density), ...(step.features ? modelsOf(step.features) : [])];
  });
  return [source, attached].flat();
}

export function disposeModels(models: Iterable<unknown>): void {
  const all = [...new Set(models)];
  // A LayersModel throws when it is disposed twice, and tells of the first time only in this count.
  const live = all
    .filter((model) => model instanceof tf.LayersModel)
    .filter((model) => model['_refCount'] !== 0);
  // Its own dispose leaves the weights of nested models, and of layers that it uses twice.
  const weights = live.flatMap((model) => model.getWeights());
  for (const model of [...live, ...all.filter((one) => one instanceof tf.GraphModel)])
    model.dispose();
  tf.dispose(weights);
}
