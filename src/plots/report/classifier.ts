import type { ReportOptions } from './options.js';
import { AcceptanceThreshold } from '../../conformal/acceptance.js';
import type { FlatArray } from '../../core/index.js';
import type { ClassifiedPredictions, Probabilities } from '../../evaluation/prediction-data.js';
import { equalWidthBins } from '../../metrics/bins.js';
import { nll, topLabel, type TopLabel } from '../../metrics/index.js';
import { MutualInformation, SoftmaxEntropy } from '../../quantifiers/index.js';
import { plotPrecisionRecall, plotRoc } from '../detection.js';
import { plotScoreHistogram } from '../histogram.js';
import type { Content, Markup } from '../markup.js';
import { drawReliability } from '../reliability.js';
import { plotRiskCoverage } from '../risk-coverage.js';
import { classesSection, mistakesSection } from './classifier-tables.js';
import { acceptanceFinding, calibrationVerdict, scalingFinding } from './classifier-verdict.js';
import { scaleHeldOut, type Scaled } from './held-out.js';
import { testAgainstNoise } from './noise.js';
import { figureCard, figureGrid, section, verdictCard } from './page.js';
import { describeUnfamiliar } from './unfamiliar.js';

async function calibrationSection(
  { confidences, correct }: TopLabel,
  scaled: Scaled | string,
  bins?: number,
): Promise<Markup> {
  return section(
    'Is its confidence true?',
    undefined,
    figureGrid(
      figureCard(
        'Reliability, as it is',
        await drawReliability(confidences, correct, 'top label', { bins }),
        'Rows are grouped by confidence. A dot below the diagonal is overconfident, and one above it underconfident. A group with few rows has a long interval, and proves little.',
      ),
      typeof scaled !== 'string' &&
        figureCard(
          'After temperature scaling',
          await drawReliability(scaled.confidences, correct, 'top label', { bins }),
          'The same rows, each half scaled with a temperature fitted on the other half. The nearer the dots come to the diagonal, the more scaling helps.',
        ),
    ),
  );
}

async function errorsSection(
  { confidences, correct }: TopLabel,
  maxError: number,
): Promise<Markup> {
  const heading = 'Does it know when it is wrong?';
  if (!correct.includes(1 - correct[0])) {
    const all = correct[0] ? 'right' : 'wrong';
    return section(
      heading,
      `These rows cannot show that, since every answer is ${all}.`,
      undefined,
    );
  }
  const wrong = correct.map((flag) => 1 - flag);
  const doubts = confidences.map((value) => -value);
  const those = (flags: Uint8Array): Float64Array => confidences.filter((_, i) => flags[i]);
  return section(
    heading,
    undefined,
    figureGrid(
      figureCard(
        'Risk and coverage',
        await plotRiskCoverage(confidences, correct, { maxError }),
        'Accepting more predictions, surest first, lets in more errors. The verdict stops short of where the curve crosses the limit, to allow for chance.',
      ),
      figureCard(
        'Confidence when right and when wrong',
        await plotScoreHistogram(those(correct), those(wrong), {
          label: 'Confidence in the top label',
          names: ['Right', 'Wrong'],
        }),
        'Mistakes should lie to the left. Those at the far right are the ones that no threshold will catch.',
      ),
      figureCard(
        'Flagging mistakes: ROC',
        await plotRoc(doubts, wrong),
        'Mistakes caught (up) against right answers flagged with them (across), as the least confident are flagged first. The top left corner is perfect.',
      ),
      figureCard(
        'Flagging mistakes: precision and recall',
        await plotPrecisionRecall(doubts, wrong),
        'To catch a given share of the mistakes (across), this is the share of the flagged rows that really are mistakes (up).',
      ),
    ),
  );
}

function unfamiliarPart(
  familiar: Probabilities,
  ood: Probabilities,
): ReturnType<typeof describeUnfamiliar> {
  // Fixed beforehand, since the best of several scores would look better than it is.
  const sampled = [familiar, ood].every(({ samples }) => samples && samples.shape[1] > 1);
  const score = ({ probs, samples }: Probabilities): Float64Array =>
    (sampled ? MutualInformation.calculate(samples!) : SoftmaxEntropy.calculate(probs)).scores;
  return describeUnfamiliar(
    sampled ? 'mutual information' : 'entropy',
    score(familiar),
    score(ood),
  );
}

/** @param logits - What the probabilities came from, if known: a softmax can round them to 0. */
export async function reportOnClassifier(
  data: ClassifiedPredictions,
  logits: FlatArray | undefined,
  options: ReportOptions,
): Promise<{ verdict: Markup; sections: Content }> {
  const { probs, labels, ood } = data;
  const { bins, seed = 0, maxError = 0.02 } = options;
  const top = topLabel(probs, labels);
  const { confidences, correct } = top;
  const test = testAgainstNoise(equalWidthBins(confidences, correct, bins).filled(), seed);
  const scaled = scaleHeldOut(logits ?? probs, logits ? 'logits' : 'probabilities', labels, seed);
  const unfamiliar = ood && (await unfamiliarPart(data, ood));
  return {
    verdict: verdictCard(calibrationVerdict(top, test), [
      scalingFinding(scaled, correct, { ...test, nll: nll(probs, labels) }, bins),
      acceptanceFinding(AcceptanceThreshold.fit(confidences, correct, { maxError }), confidences),
      ...(unfamiliar ? [unfamiliar.finding] : []),
    ]),
    sections: [
      await calibrationSection(top, scaled, bins),
      await errorsSection(top, maxError),
      unfamiliar?.section,
      classesSection(data, top, options),
      mistakesSection(data, top, options),
    ],
  };
}
