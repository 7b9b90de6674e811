// Labels that a second look may find wrong.
import { labelIssues } from '../../metrics/index.js';
import type { AnyClassifier } from '../judged.js';
import type { Findings } from './results.js';

type Issue = Required<Findings>['labelIssues']['first'][number];

const MOST_LISTED = 100;

function issuesOf(...[probs, labels]: Parameters<typeof labelIssues>): Omit<Issue, 'label'>[] {
  const { issues, guesses, quality } = labelIssues(probs, labels);
  return Array.from(issues, (row, i) => ({ row, guess: guesses[i], quality: quality[row] }));
}

function allIssues(judged: AnyClassifier): Issue[] | undefined {
  if ('probs' in judged) {
    const { probs, labels, indices } = judged;
    return issuesOf(probs, labels).map((issue) => ({
      ...issue,
      row: indices?.[issue.row] ?? issue.row,
      label: labels[issue.row],
    }));
  }
  if (!('byLabel' in judged) || judged.task.positions.length > 1) return undefined;
  return judged.byLabel
    ?.flatMap(({ rows, scores, flags }, label) => {
      const known = [...rows.sizes.keys()].filter((input) => rows.sizes[input]);
      const issues = known.length ? issuesOf(scores, flags) : [];
      return issues.map((issue) => ({ ...issue, row: known[issue.row], label }));
    })
    .sort((a, b) => a.quality - b.quality);
}

/** Nothing where a label belongs to a pixel or a token, or where only top labels are known. */
export function findLabelIssues(judged: AnyClassifier): Findings['labelIssues'] {
  const issues = allIssues(judged);
  return issues && { count: issues.length, first: issues.slice(0, MOST_LISTED) };
}
