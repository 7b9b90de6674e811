// Metrics as callbacks, which must compile. `npm run typecheck` reads it, and nothing runs it.
import {
  auroc,
  bootstrap,
  brier,
  disagreement,
  ece,
  intervalWidth,
  picp,
  rmse,
  type BinOptions,
} from '../../src/metrics/index.js';

declare const probs: number[][];
declare const samples: number[][][][];
declare const [y, lower, upper, sampleWeight]: number[][];

bootstrap(brier, [probs, y]);
bootstrap((p, labels) => ece(p, labels, { bins: 10 }), [probs, y]);
bootstrap(auroc, [lower, y], { sampleWeight });
bootstrap((p, labels, options) => ece(p, labels, { ...options, bins: 10 }), [probs, y], {
  sampleWeight,
});
bootstrap(brier, [probs, ['cat', 'dog']], { classNames: ['cat', 'dog'] });
for (const metric of [picp, intervalWidth]) bootstrap(metric, [lower, upper, y]);
bootstrap(rmse, [lower, y, upper]);
samples.map(disagreement);
for (const metric of [ece, brier]) metric(probs, y, { bins: 10 });
export const measures: ((p: number[][], labels: number[], options?: BinOptions) => number)[] = [
  ece,
  brier,
];
