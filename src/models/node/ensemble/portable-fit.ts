// A call of `fit` as plain data, to send to workers and to recognise in a rerun.
import { isLazy, isRecord, UncertaintyError } from '../../../core/index.js';
import { download } from '../../../inputs/rows.js';
import { isArrayObject, isDataset } from '../../../inputs/inputs.js';
import type { FitOptions, TargetsInput, TrainingData } from '../../../training/index.js';

export interface PortableFit {
  data: TrainingData<TargetsInput>;
  options: FitOptions;
  /** A schedule's rate at each step. */
  rates?: Float64Array;
}

/** Tensors, views and matrices as `{ data, shape }`, in whatever list or record holds them. */
async function plain(value: unknown, name: string): Promise<unknown> {
  if (isDataset(value)) {
    throw new UncertaintyError(
      'INVALID_INPUT',
      'fit: an ensemble takes no dataset, since a rerun could not tell one from another. Give arrays, ' +
        "or name the work yourself: ensemble.modify('training', (model, { seed }) => fit(model, dataset, { seed })).",
    );
  }
  if (isLazy(value) || ArrayBuffer.isView(value)) return value;
  if (isArrayObject(value)) return download(value, name);
  if (Array.isArray(value))
    return value.some(isArrayObject)
      ? Promise.all(value.map((item, i) => plain(item, `${name}[${i}]`)))
      : value;
  if (!isRecord(value)) return value;
  const entries = Object.entries(value).map(
    async ([key, item]) => [key, await plain(item, key)] as const,
  );
  return Object.fromEntries(await Promise.all(entries));
}

/** @param batchesPerEpoch - Counts a member's updates in one epoch, which a schedule needs. */
export async function toPortable(
  given: TrainingData<TargetsInput>,
  { learningRate, validation, sampleWeight, lengths, ...others }: FitOptions,
  batchesPerEpoch: () => Promise<number>,
): Promise<PortableFit> {
  const data = (await plain(given, 'data')) as TrainingData;
  const options = {
    ...others,
    ...((await plain({ validation, sampleWeight, lengths }, 'options')) as FitOptions),
  };
  if (typeof learningRate !== 'function') return { data, options: { ...options, learningRate } };

  const perEpoch = await batchesPerEpoch();
  const steps = (options.epochs ?? 1) * perEpoch;
  const rates = new Float64Array(steps).map((_, step) =>
    learningRate({ step, steps, epoch: Math.floor(step / perEpoch) }),
  );
  return { data, options, rates };
}

export function optionsOf({ options, rates }: PortableFit): FitOptions {
  return rates ? { ...options, learningRate: ({ step }) => rates[step] } : options;
}

/** What keeps the call from being sent to another process, if anything does. */
export function whyUnsendable({
  data,
  options: { loss, augment, validation },
}: PortableFit): string | undefined {
  if ([loss].flat().some((one) => typeof one === 'function')) return 'a loss function';
  if (augment) return 'an augment function';
  const holdsLazy = (value: unknown): boolean =>
    isLazy(value) ||
    (Array.isArray(value)
      ? value.some(isLazy)
      : isRecord(value) && !ArrayBuffer.isView(value) && Object.values(value).some(holdsLazy));
  return holdsLazy({ data, validation }) ? 'an array that is read lazily' : undefined;
}
