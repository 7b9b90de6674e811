import type { ReportOptions } from './options.js';
import type { FlatArray } from '../../core/index.js';
import { scorePerInput } from '../../evaluation/detection.js';
import type { RegressionPredictions } from '../../evaluation/prediction-data.js';
import { rmse } from '../../metrics/index.js';
import { wilsonInterval } from '../../metrics/reliability.js';
import { percent, roundPercent, significant } from '../format.js';
import { drawHistogram } from '../histogram.js';
import type { Content, Markup } from '../markup.js';
import { drawErrorsByDeviation, plotRegressionCalibration } from '../regression.js';
import { figureCard, figureGrid, section, table, verdictCard } from './page.js';
import {
  conformalFinding,
  coverageAt,
  HALF_WIDTHS,
  intervalVerdict,
  noSpreadVerdict,
  rankingFinding,
} from './regressor-verdict.js';
import { describeUnfamiliar } from './unfamiliar.js';
import { locator, worst } from './worst.js';

async function calibrationSection(
  { mean, targets, sampleCount }: RegressionPredictions,
  errors: FlatArray,
  std: FlatArray,
): Promise<Markup> {
  const rows = [...HALF_WIDTHS.keys()].map((level) => {
    const held = coverageAt(level, errors, std);
    const { lower, upper } = wilsonInterval(held, errors.shape[0]);
    return [roundPercent(level), percent(held), `${percent(lower)} to ${percent(upper)}`];
  });
  const lead = sampleCount
    ? 'Each prediction is taken as a normal distribution with the deviation of its samples. That leaves out the targets’ own noise, so it is often too narrow.'
    : 'Each prediction is taken as a normal distribution.';
  return section('Is its confidence true?', lead, [
    figureGrid(
      figureCard(
        'Calibration of the quantiles',
        await plotRegressionCalibration(mean, std, targets),
        'A curve flatter than the diagonal is overconfident, and a steeper one underconfident. One wholly above it predicts too high, and one below it too low.',
      ),
      figureCard(
        'Error against predicted deviation',
        await drawErrorsByDeviation(errors.data, std.data),
        'Predictions are grouped by their deviation. A dot above the diagonal errs by more than the model said. Dots that rise show that it knows which rows are hard.',
      ),
    ),
    table(['Central interval', 'Targets held', '95% interval'], rows),
  ]);
}

async function errorsSection({ data: values }: FlatArray): Promise<Markup> {
  const figure = await drawHistogram([{ name: 'Errors', values }], {
    label: 'Target less prediction',
  });
  const caption = 'The errors should gather around 0. To the right, the model predicts too low.';
  return section(
    'How far off is it?',
    undefined,
    figureGrid(figureCard('Errors', figure, caption)),
  );
}

function missesSection(
  { mean, targets }: RegressionPredictions,
  errors: FlatArray,
  std: FlatArray | undefined,
  { lines }: ReportOptions,
): Markup {
  const heading = std ? 'The most confident mistakes' : 'The largest errors';
  const size = (at: number): number => Math.abs(errors.data[at]) / (std?.data[at] ?? 1);
  const misses = worst(
    errors.data.length,
    (at) => size(at) > 0,
    (at, other) => size(at) > size(other),
  );
  if (misses.length === 0)
    return section(heading, 'There are none: every prediction is exact.', undefined);
  const outputs = errors.data.length / errors.shape[0];
  const place = locator(lines);
  const rows = misses.map((at) => {
    // Enough digits to show the error, however large the target.
    const extra = Math.ceil(Math.log10(Math.abs(targets.data[at] / errors.data[at])));
    const digits = 3 + Math.min(12, Math.max(0, extra));
    return [
      `${place.of(Math.floor(at / outputs))}${outputs > 1 ? `, output ${at % outputs}` : ''}`,
      significant(targets.data[at], digits),
      significant(mean.data[at], digits),
      ...(std ? [std.data[at], size(at)] : [errors.data[at]]).map((value) => significant(value)),
    ];
  });
  return section(
    heading,
    std &&
      'The targets that lie the most deviations from their prediction. With normal errors, 1 in 370 is more than 3 off.',
    table(
      [
        place.heading,
        'Target',
        'Predicted',
        ...(std ? ['Deviation', 'Deviations off'] : ['Error']),
      ],
      rows,
    ),
  );
}

export async function reportOnRegressor(
  data: RegressionPredictions,
  options: ReportOptions,
): Promise<{ verdict: Markup; sections: Content }> {
  const { mean, targets, oodStd, sampleCount } = data;
  const { seed = 0 } = options;
  const std = data.std?.data.every((value) => value > 0) ? data.std : undefined;
  const errors = {
    data: new Float64Array(targets.data).map((target, i) => target - mean.data[i]),
    shape: mean.shape,
  };
  const typical = rmse(mean, targets);
  const unfamiliar =
    data.std &&
    oodStd &&
    (await describeUnfamiliar(
      'standard deviation',
      scorePerInput(data.std),
      scorePerInput(oodStd),
    ));
  return {
    verdict: verdictCard(
      std ? intervalVerdict(errors, std, typical, seed) : noSpreadVerdict(typical, sampleCount > 0),
      [
        conformalFinding(errors, std, seed),
        ...(std ? [rankingFinding(errors, std)] : []),
        ...(unfamiliar ? [unfamiliar.finding] : []),
      ],
    ),
    sections: [
      await (std ? calibrationSection(data, errors, std) : errorsSection(errors)),
      unfamiliar?.section,
      missesSection(data, errors, std, options),
    ],
  };
}
