// What was fitted, and its figures, as the tables of a terminal.
import { isTop, type AnyPredictions } from '../../files/read/predictions.js';
import { columnNamesOf } from '../sources.js';
import { asCell, figure, table } from '../terminal.js';
import type { Applied, Fitted } from './fitter.js';

function describeParts({ parts = {} }: Fitted, read: AnyPredictions): string {
  const columns = Object.entries(parts);
  if (columns.length === 0 || isTop(read)) return '';
  const names = columnNamesOf(read);
  const part = read.multiLabel ? 'label' : read.outputs === 'regression' ? 'output' : 'class';
  return table([
    [part, ...columns.map(([name]) => name)],
    ...Array.from(columns[0][1], (_, k) => [
      asCell(names?.[k] ?? k),
      ...columns.map(([, values]) => figure(values[k])),
    ]),
  ]);
}

function describeGroups({ byGroup, figures }: Pick<Applied, 'figures' | 'byGroup'>): string {
  if (!byGroup) return '';
  const joint = 'jointCoverage' in figures ? ['jointCoverage' as const] : [];
  return table([
    ['group', 'examples', 'coverage', ...joint, 'meanWidth' in figures ? 'meanWidth' : 'meanSize'],
    ...byGroup.map((one) => [
      asCell(one.group),
      one.examples.toLocaleString('en'),
      ...(['coverage', ...joint, 'meanSize'] as const).map((name) => figure(one[name])),
    ]),
  ]);
}

/** @param fitted - Given where its own numbers are to be shown too. */
export function describeFigures(
  measured: Pick<Applied, 'figures' | 'byGroup'>,
  read: AnyPredictions,
  fitted?: Fitted,
): string {
  const rows = Object.entries({ ...fitted?.parameters, ...measured.figures }).flatMap(
    ([name, value]) => (value === undefined || Number.isNaN(value) ? [] : [[name, figure(value)]]),
  );
  return [
    rows.length && table(rows),
    fitted && describeParts(fitted, read),
    describeGroups(measured),
  ]
    .filter(Boolean)
    .join('\n');
}
