// npm run bench [-- text] [--runs N]   Runs the jobs whose name holds the text, and prints ratios.
import { fork } from 'node:child_process';
import { availableParallelism, cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { printTable } from '../examples/support/table.mjs';
import { median, range } from './figures.mjs';
import { JOBS } from './jobs.mjs';

/** Rounds go on for at least this many, and this long, so that short jobs get more of them. */
const ROUNDS = 5;
const LEAST_MS = 8000;

async function start(job, side) {
  const child = fork(new URL('side.mjs', import.meta.url), [job, side], {
    execArgv: ['--expose-gc'],
  });
  child.on('exit', (status) => status && process.exit(status));
  const answer = () => new Promise((resolve) => child.once('message', resolve));
  const { note } = await answer();
  return {
    note,
    ask: (question) => child.send(question) && answer(),
    stop: () => child.disconnect(),
  };
}

const megabytes = (bytes) => `${(bytes / 2 ** 20).toFixed(1)} MB`;
const notes = new Set();

/** Both sides' times in new processes, and how many times as long ours took. */
async function runOnce(index, isFirst) {
  const { name, memory, close, rounds = ROUNDS } = JOBS[index];
  const sides = await Promise.all([start(index, 'base'), start(index, 'ours')]);
  // The sides take turns, so that a busy machine slows both alike. The first round only warms up.
  for (const side of sides) await side.ask('time');
  const times = [[], []];
  const end = performance.now() + LEAST_MS;
  for (let round = 0; round < rounds || performance.now() < end; round++) {
    for (const [i, side] of sides.entries()) times[i].push(await side.ask('time'));
  }
  const [before, after] = times.map(median);
  const slowdown = close
    ? median(times[1].map((time, round) => time / times[0][round]))
    : after / before;

  if (isFirst && sides[1].note) notes.add(sides[1].note);
  if (isFirst && memory) {
    const [small, large] = [await sides[0].ask('memory'), await sides[1].ask('memory')];
    notes.add(
      `${name}: tensors peak at ${megabytes(large.tensors)} against ${megabytes(small.tensors)}; ` +
        `other memory, results included, at ${megabytes(large.host)} against ${megabytes(small.host)}.`,
    );
  }
  sides.forEach((side) => side.stop());
  return { before, after, slowdown };
}

const { values: flags, positionals } = parseArgs({
  options: { runs: { type: 'string', default: '3' } },
  allowPositionals: true,
});
const rows = [];
for (const [index, { name, speedUp, base }] of JOBS.entries()) {
  if (!name.toLowerCase().includes((positionals[0] ?? '').toLowerCase())) continue;
  console.error(`${name} ...`);
  const runs = [];
  do runs.push(await runOnce(index, runs.length === 0));
  while (runs.length < Number(flags.runs));
  const ratios = runs.map(({ slowdown }) => (speedUp ? 1 / slowdown : slowdown));
  const times = ['before', 'after'].map((side) => median(runs.map((run) => run[side])));
  rows.push([name, base.backend, ...times, `${range(ratios)} ${speedUp ? 'faster' : 'the time'}`]);
}

console.log(
  `\nTimes are the median, and ratios the range, over the runs. Node ${process.version}, ` +
    `${cpus()[0].model}, ${availableParallelism()} cores. Only "Threads" jobs use more than one.\n`,
);
printTable(['Job', 'Base', 'Base ms', 'Ours ms', 'Ratio'], rows, 1);
for (const note of notes) console.log(`\n${note}`);
