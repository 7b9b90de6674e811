// MC dropout on three UCI regression sets, beside Gal and Ghahramani's figures.
import { parseArgs } from 'node:util';
import { printTable } from '../../examples/support/table.mjs';
import { inWorkers, mean, standardError, withError } from './support.mjs';

// From the README of yaringal/DropoutUncertaintyExps. It gives ±0.06 for energy's RMSE, which by
// its logs is the standard deviation.
const SETS = [
  {
    name: 'concrete',
    taus: [0.025, 0.05, 0.075],
    rmse: [4.82, 0.16],
    logLikelihood: [-2.93, 0.02],
  },
  { name: 'energy', taus: [0.25, 0.5, 0.75], rmse: [0.54, 0.01], logLikelihood: [-1.21, 0.01] },
  { name: 'yacht', taus: [0.25, 0.5, 0.75], rmse: [0.67, 0.05], logLikelihood: [-1.25, 0.01] },
];
const FIGURES = ['rmse', 'logLikelihood'];

const { values: flags } = parseArgs({
  options: {
    epochs: { type: 'string', default: '4000' },
    splits: { type: 'string', default: '20' },
    json: { type: 'boolean' },
  },
});
const found = await inWorkers('uci-protocol.mjs', SETS, {
  epochs: Number(flags.epochs),
  splits: Number(flags.splits),
});
const splits = Object.fromEntries(SETS.map(({ name }, i) => [name, found[i]]));

const valuesOf = (name, figure) => splits[name].map((split) => split[figure]);
if (flags.json) {
  const summary = ({ name }) => [
    name,
    {
      ...Object.fromEntries(FIGURES.map((figure) => [figure, mean(valuesOf(name, figure))])),
      splits: splits[name],
    },
  ];
  console.log(JSON.stringify(Object.fromEntries(SETS.map(summary)), null, 2));
} else {
  const cells = (set, figure) => {
    const [values, [published, error]] = [valuesOf(set.name, figure), set[figure]];
    const gap = (mean(values) - published) / Math.hypot(standardError(values), error);
    return [withError(values, 3), `${published} ± ${error}`, gap];
  };
  printTable(
    ['Data', 'RMSE', 'Published', 'Gap', 'Log-likelihood', 'Published', 'Gap'],
    SETS.map((set) => [set.name, ...FIGURES.flatMap((figure) => cells(set, figure))]),
    1,
  );
  console.log(
    `\n${flags.splits} splits, ${flags.epochs} epochs. A gap is in standard errors of the difference.`,
  );
}
