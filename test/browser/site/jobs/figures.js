// What needs no tfjs: quantifiers, metrics and plots, on made-up predictions.
import * as metrics from 'tfjs-uncertainty/metrics';
import * as plots from 'tfjs-uncertainty/plots';
import { QuantifierRegistry } from 'tfjs-uncertainty/quantifiers';

const rows = (make) => Array.from({ length: 60 }, (_, i) => make(i));
const share = (i) => (((i * 37) % 61) + 1) / 63;
const pair = (p) => [1 - p, p];

const probs = rows((i) => pair(share(i)));
const samples = rows((i) => [0, 1, 2].map((s) => pair(share(i + s * (i % 3)))));
const labels = rows((i) => Number(share(i) > share(7 * i + 3)));
const scores = rows(share);

export function measure() {
  const accumulator = new metrics.ClassificationAccumulator();
  accumulator.add(probs, labels);
  const onProbs = 'accuracy nll brier ece mce adaptiveEce debiasedEce smoothEce classwiseEce';
  return [
    ...QuantifierRegistry.list().map((quantifier) =>
      quantifier.calculate(quantifier.takesSamples ? samples : probs),
    ),
    ...onProbs.split(' ').map((name) => metrics[name](probs, labels)),
    ...['auroc', 'averagePrecision', 'aurc', 'reliabilityCurve'].map((name) =>
      metrics[name](scores, labels),
    ),
    accumulator.result(),
  ];
}

export async function plot() {
  const plane = rows((i) => [i % 10, Math.floor(i / 10)]);
  const figures = await Promise.all([
    plots.plotReliability(probs, labels, { title: '<script>stays text</script>' }),
    plots.plotRoc(scores, labels),
    plots.plotPrecisionRecall(scores, labels),
    plots.plotRiskCoverage(scores, labels),
    plots.plotUncertaintyMap(plane, scores, { points: plane, labels }),
  ]);
  return figures.map(({ svg }) => svg);
}

export async function plotIntoPage() {
  document.body.innerHTML = (await plot()).join('');
}
