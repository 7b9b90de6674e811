// What the report says of inputs from outside the training distribution.
import { concatenate, type NumericArray } from '../../core/index.js';
import { auroc, rocCurve } from '../../metrics/index.js';
import { plotRoc } from '../detection.js';
import { percent, roundPercent } from '../format.js';
import { plotScoreHistogram } from '../histogram.js';
import type { Markup } from '../markup.js';
import { figureCard, figureGrid, section, type Finding } from './page.js';

const FALSE_ALARMS = 0.05;
/** With fewer in either group, the figures are given but not judged. */
const FEW_ROWS = 20;

/** @param name - Of the score, which is an uncertainty, as it stands inside a sentence. */
export async function describeUnfamiliar(
  name: string,
  familiar: NumericArray,
  unfamiliar: NumericArray,
): Promise<{ finding: Finding; section: Markup }> {
  const scores = concatenate(Float64Array, [familiar, unfamiliar]);
  const flags = new Uint8Array(scores.length).fill(1, familiar.length);
  const area = auroc(scores, flags);
  const { falsePositiveRate, truePositiveRate } = rocCurve(scores, flags);
  const caught = truePositiveRate[falsePositiveRate.findLastIndex((rate) => rate <= FALSE_ALARMS)];
  const judgement = area >= 0.9 ? 'Yes' : area >= 0.75 ? 'In part' : area >= 0.6 ? 'Poorly' : 'No';
  const few = Math.min(familiar.length, unfamiliar.length) < FEW_ROWS;
  const label = name[0].toUpperCase() + name.slice(1);
  return {
    finding: {
      question: 'Does it notice unfamiliar inputs?',
      answer: few ? 'Too few rows to tell' : `${judgement}: AUROC ${area.toFixed(3)}`,
      detail: `A threshold on the ${name} that flags at most ${roundPercent(FALSE_ALARMS)} of the familiar inputs catches ${percent(caught)} of the unfamiliar ones.`,
    },
    section: section(
      'Unfamiliar inputs',
      undefined,
      figureGrid(
        figureCard(
          `${label}, in and out of distribution`,
          await plotScoreHistogram(familiar, unfamiliar, {
            label,
            names: ['Familiar', 'Unfamiliar'],
          }),
          'Unfamiliar inputs should lie to the right. Where the two overlap, no threshold tells them apart.',
        ),
        figureCard(
          'Flagging unfamiliar inputs',
          await plotRoc(scores, flags),
          'Unfamiliar inputs caught (up) against familiar ones flagged by mistake (across), as the threshold falls. The top left corner is perfect.',
        ),
      ),
    ),
  };
}
