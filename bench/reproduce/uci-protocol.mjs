// The protocol of Gal and Ghahramani (2016) on one data set, as work for a worker process.
import { join } from 'node:path';
import { loadDataset } from 'tfjs-uncertainty/node';
import { DATA, range } from './support.mjs';
import { trainAndScore } from './uci-networks.mjs';

const RATES = [0.005, 0.01, 0.05, 0.1];

/** Gives `{ rate, tau, rmse, logLikelihood }` for each split. */
export async function work({ epochs, splits }, { name, taus }, { report }) {
  const load = (validation) =>
    Promise.all(
      range(splits).map((split) =>
        loadDataset(name, { path: join(DATA, 'uci'), split, validation, seed: split }),
      ),
    );

  // τ reaches training only through a penalty near 1e-6, so one network serves all three values.
  const searched = await load(0.2);
  const best = range(splits).map(() => ({ score: -Infinity }));
  for (const rate of RATES) {
    report(`${name}: searching with the rate ${rate}`);
    const options = { rate, taus: searched.map(() => taus[1]), scoredTaus: taus, epochs };
    for (const [split, { logLikelihoods }] of (
      await trainAndScore(searched, 'validation', options)
    ).entries()) {
      const score = Math.max(...logLikelihoods);
      if (score > best[split].score)
        best[split] = { score, rate, tau: taus[logLikelihoods.indexOf(score)] };
    }
  }

  const whole = await load(0);
  const results = [];
  for (const rate of new Set(best.map((choice) => choice.rate))) {
    const chosen = range(splits).filter((split) => best[split].rate === rate);
    report(`refitting ${chosen.length} splits with the rate ${rate}`);
    const options = {
      rate,
      taus: chosen.map((split) => best[split].tau),
      scoredTaus: taus,
      epochs,
    };
    const scores = await trainAndScore(
      chosen.map((split) => whole[split]),
      'test',
      options,
    );
    chosen.forEach((split, i) => {
      const { tau } = best[split];
      results[split] = {
        rate,
        tau,
        rmse: scores[i].rmse,
        logLikelihood: scores[i].logLikelihoods[taus.indexOf(tau)],
      };
    });
  }
  return results;
}
