// npm run bench:peers -- [text] [--runs N]   Runs the jobs whose name holds the text, beside their peers.
import { loadavg } from 'node:os';
import { parseArgs } from 'node:util';
import { ARRAY_JOBS } from './arrays/jobs.mjs';
import { measure } from './measure.mjs';
import { describeRatio, printReport } from './report.mjs';
import { TEXT_JOBS } from './text/jobs.mjs';
import { isBusy } from './threads.mjs';
import { TRAINING_JOBS } from './training/jobs.mjs';
import { WIZARD_JOBS } from './wizard/jobs.mjs';

const JOBS = [...ARRAY_JOBS, ...TEXT_JOBS, ...TRAINING_JOBS, ...WIZARD_JOBS];

function quit(message, status = 2) {
  console.error(message);
  process.exit(status);
}

function readArguments() {
  try {
    const options = { runs: { type: 'string', default: '3' } };
    const { values, positionals } = parseArgs({ options, allowPositionals: true });
    if (!/^[1-9]\d*$/.test(values.runs)) throw new Error('--runs takes a whole number from 1.');
    return { text: positionals.join(' '), runs: Number(values.runs) };
  } catch (error) {
    quit(`${error.message}\nUsage: npm run bench:peers -- [text] [--runs N]`);
  }
}

const notices = new Set();
const programs = new Map();

/** The sides that can be run, each with its `program`. */
function installed(sides) {
  for (const { name, install } of sides.filter((side) => !programs.has(side.install))) {
    try {
      programs.set(install, install());
    } catch (error) {
      programs.set(install, undefined);
      notices.add(`Rows with ${name} are left out: ${error.message}`);
    }
  }
  return sides
    .map((side) => ({ ...side, program: programs.get(side.install) }))
    .filter(({ program }) => program);
}

const { text, runs } = readArguments();
const jobs = JOBS.filter(({ name }) => name.toLowerCase().includes(text.toLowerCase()));
if (jobs.length === 0)
  quit(
    `No job's name holds "${text}". The jobs are:${JOBS.map(({ name }) => `\n  ${name}`).join('')}`,
  );

const load = loadavg()[0];
const rows = [];
for (const job of jobs) {
  const peers = installed(job.peers);
  const ours = peers.length > 0 ? installed(job.ours) : [];
  if (ours.length === 0) {
    notices.add(`Not run: ${job.name}`);
    continue;
  }
  console.error(`${job.name} ...`);
  const wasBusy = await isBusy();
  const begun = performance.now();
  const found = await measure({ ...job, peers, ours }, runs).catch((error) => quit(error.stack, 1));
  const seconds = ((performance.now() - begun) / 1000).toFixed(0);
  console.error(`  ${found.map(describeRatio).join('; ')} (measured in ${seconds} s)`);
  rows.push(...found);
  if (job.clock !== 'cpu' && (wasBusy || (await isBusy())))
    notices.add(`Other programs were busy, so do not trust the times of: ${job.name}`);
}

if (rows.length > 0) printReport(rows, { runs, load });
else process.exitCode = 2;
for (const notice of notices) console.log(notice);
