// What a calibrator would give where inputs have several rows or unequal weights, or only a top
// label. Each half of the inputs is repaired by a fit on the other half.
import { PlattScaling } from '../../calibration/platt.js';
import { TemperatureScaling } from '../../calibration/temperature.js';
import {
  argmax,
  copyRows,
  IGNORED,
  readArray,
  UncertaintyError,
  type FlatArray,
  type NumericArray,
} from '../../core/index.js';
import { meanOf } from '../../math/index.js';
import { Bins, DEFAULT_BINS } from '../../metrics/bins.js';
import { LEAST_PROBABILITY } from '../../metrics/nll.js';
import type { AnyClassifier } from '../judged.js';
import { folds, gainOf, LEAST_ROWS } from './held-out.js';
import type { HeldOutRepair } from './results.js';

/** Rows on which a calibrator is tried. */
interface Trial {
  /** [M, K], or where `areEvents` the probability of each of L labels. */
  probs: FlatArray;
  labels: FlatArray;
  areEvents: boolean;
  inputOf: Int32Array;
  weights?: Float64Array;
}

function trialOf(judged: AnyClassifier): Trial {
  const weighted = (inputOf: Int32Array): Pick<Trial, 'inputOf' | 'weights'> => ({
    inputOf,
    weights: judged.weights && Float64Array.from(inputOf, (input) => judged.weights![input]),
  });
  const shaped = (data: NumericArray, rows: number): FlatArray => ({
    data,
    shape: [rows, data.length / rows],
  });
  if ('probs' in judged) {
    const { probs, labels } = judged;
    const inputs = weighted(labels.map((_, i) => i));
    return { probs, labels: shaped(labels, labels.length), areEvents: false, ...inputs };
  }
  if ('held' in judged) {
    const { probs, labels, inputOf } = judged.held;
    const areEvents = judged.task.multiLabel;
    return {
      probs: shaped(areEvents ? probs.filter((_, at) => at % 2) : probs, inputOf.length),
      labels: shaped(labels, inputOf.length),
      areEvents,
      ...weighted(inputOf),
    };
  }
  const { rows, scores, flags } = judged.tally;
  const inputOf = new Int32Array(rows.length);
  for (let i = 0; i < rows.inputs; i++) inputOf.fill(i, rows.starts[i], rows.starts[i + 1]);
  const [probs, labels] = [scores, flags].map((data) => shaped(data, rows.length));
  return { probs, labels, areEvents: true, ...weighted(inputOf) };
}

/** The errors of some probabilities, and each input's summed Brier score. */
function measure(
  { labels, areEvents, inputOf, weights }: Trial,
  { data, shape: [rows, columns] }: FlatArray,
  inputs: number,
  size: number,
): HeldOutRepair['before'] & { briers: Float64Array } {
  const bins = Array.from({ length: areEvents ? columns : 1 }, () => new Bins(size));
  const briers = new Float64Array(inputs);
  let [loss, mass] = [0, 0];
  for (let i = 0, start = 0; i < rows; i++, start += columns) {
    const weight = weights ? weights[i] : 1;
    bins.forEach((own, j) => {
      const y = labels.data[i * bins.length + j];
      if (y === IGNORED) return;
      const top = areEvents ? j : argmax(data, start, columns);
      const p = data[start + top];
      own.addWeighted(p, areEvents ? y : Number(top === y), weight);
      const given = areEvents ? (y ? p : 1 - p) : data[start + y];
      loss -= weight * Math.log(Math.max(given, LEAST_PROBABILITY));
      mass += weight;
      let brier = (1 - given) ** 2;
      for (let k = 0; !areEvents && k < columns; k++) if (k !== y) brier += data[start + k] ** 2;
      briers[inputOf[i]] += weight * brier;
    });
  }
  const errors = Float64Array.from(bins, ({ meanGap }) => meanGap).filter(Number.isFinite);
  return { ece: meanOf(errors), nll: loss / mass, briers };
}

/** A fit needs no more values than this. */
const MOST_VALUES = 400_000;

function fitOn(trial: Trial, all: Int32Array): PlattScaling | TemperatureScaling {
  const step = Math.ceil(all.length / Math.max(2000, MOST_VALUES / trial.probs.shape[1]));
  const rows = all.filter((_, i) => i % step === 0);
  const { weights } = trial;
  const sampleWeight = weights && Float64Array.from(rows, (row) => weights[row]);
  const [probs, labels] = [trial.probs, trial.labels].map((array) => copyRows(array, rows));
  return trial.areEvents
    ? PlattScaling.fit(probs, labels, {
        outputs: 'probabilities',
        multiLabel: true,
        ignoreLabel: IGNORED,
        sampleWeight,
      })
    : TemperatureScaling.fit(probs, labels, { sampleWeight });
}

/** The repair, or the reason why it cannot be tried. */
export function repairByInput(
  judged: AnyClassifier,
  { bins = DEFAULT_BINS, seed = 0 }: { bins?: number; seed?: number },
): HeldOutRepair | string {
  const trial = trialOf(judged);
  const { probs, inputOf, weights } = trial;
  const { inputs } = judged.task;
  const counted = Int32Array.from(new Set(inputOf.filter((_, row) => weights?.[row] !== 0)));
  if (counted.length < LEAST_ROWS)
    return `Trying it on held-out inputs takes at least ${LEAST_ROWS} of them.`;
  const columns = probs.shape[1];
  const repaired = Float64Array.from(probs.data);
  let product = 1;
  for (const halves of folds(counted.length, seed)) {
    const [fit, test] = [halves.fit, halves.test].map((half) => {
      const chosen = new Set(half.map((place) => counted[place]));
      return inputOf.map((_, row) => row).filter((row) => chosen.has(inputOf[row]));
    });
    let calibrator;
    try {
      calibrator = fitOn(trial, fit);
    } catch (error) {
      if (!(error instanceof UncertaintyError && error.code === 'ONE_CLASS_ONLY')) throw error;
      return 'Trying it on held-out inputs takes more rows of the rarer outcome.';
    }
    if (calibrator instanceof TemperatureScaling) {
      if (!calibrator.converged) return calibrator.warnings.join(' ');
      product *= calibrator.temperature;
    }
    const given = copyRows({ data: repaired, shape: probs.shape }, test) as FlatArray<Float64Array>;
    const { data } = readArray(calibrator.mapFrom('probabilities')!(given), 'probs');
    test.forEach((row, i) =>
      repaired.set(data.subarray(i * columns, (i + 1) * columns), row * columns),
    );
  }
  const { briers, ...before } = measure(trial, probs, inputs, bins);
  const { briers: left, ...after } = measure(trial, { ...probs, data: repaired }, inputs, bins);
  return {
    method: trial.areEvents ? 'PlattScaling' : 'TemperatureScaling',
    ...(!trial.areEvents && { temperature: Math.sqrt(product) }),
    ...('held' in judged && !judged.held.isWhole && { positions: inputOf.length }),
    before,
    after,
    gain: gainOf(briers.map((brier, i) => brier - left[i])),
  };
}
