// The plots of how well confidence points to the mistakes.
import type { Ranking } from '../evaluation/tally/ranking.js';
import { plotPrecisionRecall, plotRoc } from '../plots/detection.js';
import { drawHistogram } from '../plots/histogram.js';
import type { Markup } from '../plots/markup.js';
import { plotRiskCoverage } from '../plots/risk-coverage.js';
import { figureCard, figureGrid, section } from './page.js';

/** @param maxError - Where the verdict says what can be accepted. */
export async function errorsSection(
  { rows, scores: confidences, flags: correct }: Ranking,
  maxError?: number,
): Promise<Markup> {
  const heading = 'Does it know when it is wrong?';
  const accuracy = rows.mean(correct);
  if (accuracy === 0 || accuracy === 1) {
    const lead = `These rows cannot show that, since every answer is ${accuracy ? 'right' : 'wrong'}.`;
    return section(heading, lead, undefined);
  }
  const sampleWeight = rows.weights;
  const wrong = correct.map((flag) => 1 - flag);
  const doubts = confidences.map((value) => -value);
  const sides = [correct, wrong].map((flags, side) => {
    const own = (all: Float64Array): Float64Array => all.filter((_, i) => flags[i]);
    return {
      name: side ? 'Wrong' : 'Right',
      values: own(confidences),
      weights: sampleWeight && own(sampleWeight),
      size: rows.totals(flags).reduce((sum, count) => sum + count),
    };
  });
  return section(
    heading,
    undefined,
    figureGrid(
      figureCard(
        'Risk and coverage',
        await plotRiskCoverage(confidences, correct, { maxError, sampleWeight }),
        'Accepting more predictions, surest first, lets in more errors.' +
          (maxError === undefined
            ? ''
            : ' The verdict stops short of where the curve crosses the limit, to allow for chance.'),
      ),
      figureCard(
        'Confidence when right and when wrong',
        await drawHistogram(sides, { label: 'Confidence in the top label' }),
        'Mistakes should lie to the left. Those at the far right are the ones that no threshold will catch.',
      ),
      figureCard(
        'Flagging mistakes: ROC',
        await plotRoc(doubts, wrong, { sampleWeight }),
        'Mistakes caught (up) against right answers flagged with them (across), as the least confident are flagged first. The top left corner is perfect.',
      ),
      figureCard(
        'Flagging mistakes: precision and recall',
        await plotPrecisionRecall(doubts, wrong, { sampleWeight }),
        'To catch a given share of the mistakes (across), this is the share of the flagged rows that really are mistakes (up).',
      ),
    ),
  );
}
