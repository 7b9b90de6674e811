// The figures of each group of inputs.
import { membersOf, type Groups } from '../../core/index.js';
import type { Resamples } from '../intervals/resamples.js';
import type {
  ClassificationMetrics,
  GroupSummary,
  Intervals,
  MetricsByTask,
  RegressionMetrics,
  Summary,
} from '../results.js';
import type { Rows } from '../rows.js';
import { FEW_INPUTS, resample, someOf, type SummaryOptions } from './options.js';

type Figures<Metrics> = Pick<GroupSummary<Metrics>, 'metrics' | 'intervals'>;

/** @param pick - Gives the rows of some inputs, and what measures them. */
export function summariseGroups<Metrics>(
  groups: Groups,
  { masses }: Rows,
  options: SummaryOptions,
  pick: (inputs: Int32Array) => { rows: Rows; figures: (drawn?: Resamples) => Figures<Metrics> },
): { byGroup: GroupSummary<Metrics>[]; warnings: string[] } {
  const [empty, small]: string[][] = [[], []];
  const byGroup = membersOf(groups).flatMap((members, g) => {
    const group = groups.names[g];
    const counted = members.filter((input) => masses[input] > 0);
    if (counted.length === 0) {
      empty.push(group);
      return [];
    }
    const { rows, figures } = pick(counted);
    if (rows.effectiveInputs < FEW_INPUTS) small.push(group);
    return { group, examples: counted.length, ...figures(resample(rows, options).resamples) };
  });
  const warnings: string[] = [];
  if (empty.length)
    warnings.push(`No row counts in ${someOf('group', empty)}, so there are no figures for that.`);
  if (small.length) {
    warnings.push(
      `Fewer than ${FEW_INPUTS} inputs stand behind the figures of ${someOf('group', small)}, so those are rough, and their intervals too.`,
    );
  }
  return { byGroup, warnings };
}

/** Well above 0, so that of many calibrated groups none passes it by chance. */
const CLEAR_MISS = 0.025;

/** Faults in opposite directions cancel over all inputs. */
export function hiddenGroupsWarning({
  metrics,
  byGroup = [],
}: Summary<keyof MetricsByTask>): string[] {
  const all = metrics as Partial<ClassificationMetrics & RegressionMetrics>;
  const overall = all.labelwiseEce ?? all.ece ?? Math.abs(all.picp! - 0.9);
  const hidden = byGroup.filter((group) => {
    const { ece, labelwiseEce = ece, picp } = group.intervals as Intervals<typeof all>;
    const least = picp ? Math.max(picp.lower - 0.9, 0.9 - picp.upper) : labelwiseEce?.lower;
    return least !== undefined && least > Math.max(CLEAR_MISS, overall);
  });
  if (hidden.length === 0) return [];
  const some = someOf(
    'group',
    hidden.map(({ group }) => group),
  );
  return [
    `The calibration is clearly worse in ${some} than over all inputs, which is what the verdict judges. See the figures of each group.`,
  ];
}
