// Notices calibration rows that are training rows too, which would void every promise.
import type { Reading } from './reader.js';

/** Equal inputs have equal keys. A classifier's positions are not all held, so its scores stand for them. */
function keysOf(readings: readonly Reading[]): string[] {
  const weights: number[] = [];
  return readings.map(({ features, scores, values }) => {
    const parts = [features ?? [], 'confidence' in scores ? [scores.confidence] : values];
    let sum = 0;
    for (const part of parts) {
      while (weights.length < part.length) weights.push(2 + Math.sin(weights.length));
      for (let j = 0; j < part.length; j++) sum += part[j] * weights[j];
    }
    return sum.toPrecision(7);
  });
}

/**
 * How many calibration rows are among the training rows, if that is beyond chance. Inputs may repeat
 * by nature, and then they do so as often within the training rows.
 */
export function countLeaked(train: readonly Reading[], calibration: readonly Reading[]): number {
  const keys = keysOf(train);
  const counts = new Map<string, number>();
  for (const key of keys) counts.set(key, (counts.get(key) ?? 0) + 1);
  const found = keysOf(calibration).filter((key) => counts.has(key)).length;
  const repeated = keys.filter((key) => counts.get(key)! > 1).length;
  const rows = calibration.length;
  const rate = (repeated + 2) / (keys.length + 4);
  // Training rows repeat in pairs, which doubles the variance of their rate.
  const deviation = Math.sqrt(rate * (1 - rate) * rows * (1 + (2 * rows) / keys.length));
  return found > rows * (rate + 0.02) + 4 * deviation + 2 ? found : 0;
}

/** How many calibration rows equal a training row, or a calibration row before them. */
export function countRepeats(train: readonly Reading[], calibration: readonly Reading[]): number {
  const seen = new Set(keysOf(train));
  const before = seen.size;
  for (const key of keysOf(calibration)) seen.add(key);
  return calibration.length - (seen.size - before);
}
