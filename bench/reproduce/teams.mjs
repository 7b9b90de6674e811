// Routing Adult's cases to a team of five synthetic experts, on clean data and under drift.
import { parseArgs } from 'node:util';
import { printTable } from '../../examples/support/table.mjs';
import { inWorkers, mean, range, standardError } from './support.mjs';

const { values: flags } = parseArgs({
  options: {
    json: { type: 'boolean' },
    // Scores other rows in place of the test ones, for tuning.
    validation: { type: 'boolean' },
  },
});
const SEEDS = [1, 2, 3, 4, 5];
/** Student's t for a 95% interval from five values. */
const T = 2.776;
const LEVELS = ['clean', 'drift1', 'drift2', 'drift3'];

const runs = await inWorkers('teams-trial.mjs', SEEDS, {
  part: flags.validation ? 'validation' : 'test',
});

const interval = (values) => ({ mean: mean(values), margin: T * standardError(values) });
const costs = Object.keys(runs[0].levels[0]).map((name) => {
  const at = (level) => runs.map(({ levels }) => levels[level][name]);
  const byLevel = range(LEVELS.length).map((level) => [LEVELS[level], interval(at(level))]);
  return [
    name,
    { ...Object.fromEntries(byLevel), rise: interval(at(3).map((cost, i) => cost - at(0)[i])) },
  ];
});
const exceeded = runs.reduce((total, run) => total + run.exceeded, 0);
const driftAuroc = range(3).map((level) => mean(runs.map(({ detection }) => detection[level])));
if (flags.json)
  console.log(JSON.stringify({ costs: Object.fromEntries(costs), driftAuroc, exceeded }, null, 2));
else {
  const cell = ({ mean: centre, margin }) => `${centre.toFixed(2)} ± ${margin.toFixed(2)}`;
  printTable(
    ['Cost of 100 cases', 'Clean', 'Drift 1', 'Drift 2', 'Drift 3', 'Rise to drift 3'],
    costs.map(([name, figures]) => [name, ...Object.values(figures).map(cell)]),
  );
  console.log(`\nMeans of five seeds, with 95% intervals. Cases beyond a capacity: ${exceeded}.`);
  console.log(
    `Familiarity finds the drifted rows with an AUROC of ${driftAuroc.map((value) => value.toFixed(2)).join(', ')}.`,
  );
}
process.exitCode = exceeded ? 1 : 0;
