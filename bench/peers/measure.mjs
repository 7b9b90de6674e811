// Runs one job. A job has:
//   name, peers, ours  Each of our sides is compared with each peer. See side.mjs.
//   write(folder)      Makes the problem, which every side is asked to load. Its `notice` is printed.
//   agree(ask)         Throws, or says how close the answers came. ask(request) gives [ours, theirs].
//   request            What is timed.
// It may have:
//   clock, target      'cpu' in place of 'wall'; the most that we should take of the peer's time.
//   tune(peer)         Finds the peer's best settings, which are added to its request.
//   fromStart          Times a new process, from its start to its answer.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { median } from '../figures.mjs';
import { start } from './side.mjs';

const TURNS = 3;
const TURN_MS = 700;
const LONG_MS = 1500;

/**
 * Each side's times. The sides take turns, so that a busy machine slows all alike. A turn's first call
 * is not counted: it finds the caches cold, and the last side's threads may still be spinning. That
 * is little in a long call, which warms up only once.
 */
async function race(timers) {
  const times = timers.map(() => []);
  for (let turn = 0; turn < TURNS; turn++) {
    for (const [i, time] of timers.entries()) {
      if (turn === 0 || Math.min(...times[i]) < LONG_MS) await time();
      const end = performance.now() + TURN_MS;
      while (performance.now() < end) times[i].push(await time());
    }
  }
  return times;
}

/**
 * Noise only adds to CPU time, and not to both sides alike: on a virtual machine, the first touch of
 * memory that went back to the host made some of NumPy's calls take three times as long.
 */
const SUMMARIES = { wall: median, cpu: (times) => Math.min(...times) };

/** Gives `use` a new process for each side, with the problem loaded. */
async function withProcesses(sides, problem, use) {
  const processes = new Map(sides.map((side) => [side, start(side.program)]));
  try {
    await Promise.all([...processes.values()].map((one) => one.ask({ do: 'load', ...problem })));
    return await use((side) => processes.get(side));
  } finally {
    await Promise.all([...processes.values()].map((one) => one.stop()));
  }
}

/** What is done once for all runs: the checks of agreement, and then the peers' tuning. */
async function prepare(job, pairs, processOf) {
  const agreement = [];
  for (const { ours, peer } of pairs) {
    const ask = (request) => Promise.all([ours, peer].map((side) => processOf(side).ask(request)));
    agreement.push(await job.agree(ask));
  }
  const settings = new Map();
  for (const peer of job.peers) settings.set(peer, await job.tune?.(processOf(peer)));
  const versions = await Promise.all(
    [...job.ours, ...job.peers].map((side) => processOf(side).ask({ do: 'versions' })),
  );
  return { agreement, settings, versions: Object.assign({}, ...versions) };
}

/** Each side's times, in processes that nothing else has used. */
function runOnce({ clock, fromStart }, sides, problem, requestOf) {
  if (fromStart) {
    const timeFromStart = (side) => {
      const begun = performance.now();
      return withProcesses([side], problem, async (processOf) => {
        await processOf(side).time(requestOf(side));
        return performance.now() - begun;
      });
    };
    return race(sides.map((side) => () => timeFromStart(side)));
  }
  return withProcesses(sides, problem, (processOf) =>
    race(sides.map((side) => async () => (await processOf(side).time(requestOf(side)))[clock])),
  );
}

/** A row for each pair of a side of ours and a peer, with both their times in each run. */
export async function measure(job, runs) {
  const { clock = 'wall', fromStart } = job;
  const sides = [...job.peers, ...job.ours];
  const pairs = job.peers.flatMap((peer) => job.ours.map((ours) => ({ ours, peer })));
  const folder = mkdtempSync(join(tmpdir(), 'bench-peers-'));
  try {
    const problem = await job.write(folder);
    const { agreement, settings, versions } = await withProcesses(sides, problem, (processOf) =>
      prepare(job, pairs, processOf),
    );
    const requestOf = (side) => ({ ...job.request, ...settings.get(side) });
    const times = [];
    for (let run = 0; run < runs; run++)
      times.push(await runOnce({ clock, fromStart }, sides, problem, requestOf));
    const timesOf = (side) => times.map((run) => SUMMARIES[clock](run[sides.indexOf(side)]));
    return pairs.map(({ ours, peer }, i) => ({
      job,
      backend: ours.backend,
      peer: peer.name,
      settings: settings.get(peer),
      agreement: agreement[i],
      versions,
      notice: problem.notice,
      ours: timesOf(ours),
      theirs: timesOf(peer),
    }));
  } finally {
    rmSync(folder, { recursive: true });
  }
}
