// Prints what was measured, with the table in Markdown.
import { availableParallelism, cpus, totalmem } from 'node:os';
import { median, range } from '../figures.mjs';

const whole = (value) => Math.round(value).toLocaleString('en');

/** As a share of the peer's time, as a target is, unless there is none and we won every run. */
export function describeRatio({ job, ours, theirs }) {
  const ratios = ours.map((time, run) => time / theirs[run]);
  if (job.target || ratios.some((ratio) => ratio >= 1)) return `${range(ratios)} its time`;
  return `${range(ratios.map((ratio) => 1 / ratio))} faster`;
}

function describeTarget({ job: { target }, ours, theirs }) {
  if (!target) return '';
  const misses = ours.filter((time, run) => time > target * theirs[run]).length;
  if (misses === 0) return `${target}x`;
  return `${target}x, missed${misses < ours.length ? ` in ${misses} of ${ours.length}` : ''}`;
}

const COLUMNS = {
  Job: ({ job }) => job.name,
  Backend: ({ backend }) => backend ?? '',
  Peer: ({ peer, settings }) => (settings ? `${peer}, batch ${whole(settings.batchSize)}` : peer),
  'Its time': ({ theirs }) => `${whole(median(theirs))} ms`,
  Ours: ({ ours }) => `${whole(median(ours))} ms`,
  Ratio: describeRatio,
  'At most': describeTarget,
};

function table(rows) {
  const columns = Object.entries(COLUMNS)
    .filter(([, cell]) => rows.some(cell))
    .map(([heading, cell]) => {
      const cells = rows.map(cell);
      const width = Math.max(heading.length, ...cells.map(({ length }) => length));
      return [heading, '-'.repeat(width), ...cells].map((text) => text.padEnd(width));
    });
  return columns[0].map((_, line) => `| ${columns.map((cells) => cells[line]).join(' | ')} |`);
}

export function printReport(rows, { runs, load }) {
  const checks = rows.map(({ job, backend, peer, agreement }) => {
    const pair = backend ? `${backend} against ${peer}` : `against ${peer}`;
    return `  ${job.name}, ${pair}: ${agreement.join('; ')}`;
  });
  const byCpu = rows.filter(({ job }) => job.clock === 'cpu');
  const byWall = rows.filter((row) => !byCpu.includes(row));
  const tables = Object.entries({ 'CPU time, on one thread': byCpu, 'Elapsed time': byWall })
    .filter(([, some]) => some.length > 0)
    .flatMap(([title, some]) => [`${title}:`, '', ...table(some), '']);
  const versions = Object.assign(
    { Node: process.versions.node },
    ...rows.map((row) => row.versions),
  );
  const software = Object.entries(versions).map((entry) => entry.join(' '));
  const lines = [
    '',
    'The answers agree.',
    ...checks,
    '',
    ...tables,
    `Times are the median, and ratios the range, of ${runs} run${runs > 1 ? 's' : ''}.`,
    `${cpus()[0].model}, ${availableParallelism()} cores, ${whole(totalmem() / 2 ** 30)} GB, ` +
      `${process.platform}; load ${load.toFixed(1)} at the start.`,
    `${software.join(', ')}.`,
    ...new Set(rows.flatMap(({ notice }) => notice ?? [])),
  ];
  console.log(lines.join('\n'));
}
