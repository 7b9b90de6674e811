import { binomialCdf } from '../math/index.js';

/**
 * The p-value of "the expected loss is above `alpha`", from independent losses in [0, 1]. It is exact
 * for losses of 0 or 1, and otherwise the lesser of Hoeffding's and Bentkus's bounds (Bates et al. 2021).
 *
 * @param lossSum - A sum and not a rate: 100 * (7 / 100) is above 7, and would count as 8.
 */
export function riskPValue(lossSum: number, count: number, alpha: number, binary: boolean): number {
  if (count === 0) return 1;
  const tail = binomialCdf(Math.max(0, Math.ceil(lossSum - 1e-9)), count, alpha);
  if (binary) return tail;
  const rate = Math.min(lossSum / count, alpha);
  const divergence =
    (rate && rate * Math.log(rate / alpha)) + (1 - rate) * Math.log((1 - rate) / (1 - alpha));
  return Math.min(Math.E * tail, Math.exp(-count * divergence));
}
