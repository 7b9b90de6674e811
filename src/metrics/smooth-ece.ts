import type { ArrayInput, LabelsInput } from '../core/index.js';
import { normalPdf } from '../math/index.js';
import { METRIC_RULES, sharedOptions, type MetricOptions } from './options.js';
import { readTopLabels } from './top-label.js';
import { countWeighted } from './weights.js';

/** Cells of the grid on [0, 1]. One is as wide as the narrowest kernel. */
const CELLS = 1024;
const LEAST_WIDTH = 0.001;

/** The integral of the absolute smoothed residual, for a kernel of this width. */
function smoothedError(residuals: Float64Array, width: number): number {
  // Reflecting at both ends makes the kernel even, with period 2.
  const kernel = new Float64Array(2 * CELLS + 1).map((_, distance) => {
    let density = 0;
    for (let m = -3; m <= 3; m++) density += normalPdf((distance / CELLS - 2 * m) / width) / width;
    return density;
  });
  let area = 0;
  for (let t = 0; t <= CELLS; t++) {
    let smoothed = 0;
    for (let c = 0; c <= CELLS; c++)
      smoothed += residuals[c] * (kernel[Math.abs(t - c)] + kernel[t + c]);
    area += Math.abs(smoothed) * (t === 0 || t === CELLS ? 0.5 : 1);
  }
  return area / CELLS;
}

/**
 * The calibration error of the top label with no bins to choose (Błasiok and Nakkiran 2024): the
 * width of the Gaussian kernel at which the smoothed error equals that width. Accurate to 0.001.
 *
 * @param probs - Probabilities, shape [N, K] or [N, ...positions, K], or P(class 1), shape [N].
 * @param labels - Class indices or names, shape [N] or [N, ...positions], or one-hot rows.
 */
export function smoothEce(
  probs: ArrayInput,
  labels: LabelsInput,
  options: MetricOptions = {},
): number {
  const { confidences, correct, weights } = readTopLabels(
    probs,
    labels,
    sharedOptions('smoothEce', options, METRIC_RULES),
  );
  const rows = weights ? countWeighted(weights) : correct.length;
  const residuals = new Float64Array(CELLS + 1);
  confidences.forEach((confidence, i) => {
    // Each row is shared between the two grid points around it.
    const position = Math.min(confidence, 1) * CELLS;
    const cell = Math.min(CELLS - 1, Math.floor(position));
    const residual = ((weights?.[i] ?? 1) * (confidence - correct[i])) / rows;
    residuals[cell] += residual * (cell + 1 - position);
    residuals[cell + 1] += residual * (position - cell);
  });

  const narrowest = smoothedError(residuals, LEAST_WIDTH);
  if (narrowest <= LEAST_WIDTH) return narrowest;
  let [low, high] = [LEAST_WIDTH, 1];
  while (high - low > 1e-5) {
    const width = (low + high) / 2;
    if (smoothedError(residuals, width) > width) low = width;
    else high = width;
  }
  return (low + high) / 2;
}
