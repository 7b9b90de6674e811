import type { Key } from '../core/index.js';
import type { EpochRecord } from './early-stopping.js';
import { countedIn } from './examples.js';
import type { Feed } from './feed.js';
import type { Setup } from './setup.js';

/**
 * An epoch's validation figures: means over all labels that count, whatever the batches are. Rows'
 * weights multiply the loss, so that it compares with the training loss, and leave the accuracy alone.
 */
export async function validate(
  { trainer, objectives }: Setup,
  validation: Feed,
  key: Key,
  checkpoint: () => Promise<void>,
): Promise<Pick<EpochRecord, 'validationLoss' | 'validationAccuracy'>> {
  const sums = objectives.map(({ classifies }) => ({ classifies, loss: 0, right: 0, count: 0 }));
  for await (const batch of validation.inOrder(validation.batchSize)) {
    await checkpoint();
    for (const [i, { loss, accuracy }] of (await trainer.measure(batch, key)).entries()) {
      const count = countedIn(batch, i);
      sums[i].loss += loss * count;
      sums[i].right += accuracy * count;
      sums[i].count += count;
    }
  }
  const measured = sums.filter(({ count }) => count > 0);
  const classifiers = measured.filter(({ classifies }) => classifies);
  return {
    validationLoss: measured.reduce((sum, { loss, count }) => sum + loss / count, 0),
    ...(classifiers.length > 0 && {
      validationAccuracy:
        classifiers.reduce((sum, { right, count }) => sum + right / count, 0) / classifiers.length,
    }),
  };
}
