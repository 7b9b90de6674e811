#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { messageInParts, UncertaintyError } from '../core/index.js';
import { printable, stopProgress, withoutPasswords } from './terminal.js';
import { flagWording, inFlags, setWording } from './wording.js';

const BAD_INPUT = 2;

const { version } = JSON.parse(readFileSync(join(__dirname, '../../../package.json'), 'utf8')) as {
  version: string;
};
const program = new Command('tfjs-uncertainty')
  .description(
    "Measures and repairs a model's confidence, guards it against the unfamiliar, compares ways of estimating it, and defers to people.",
  )
  .version(version)
  .exitOverride()
  .configureOutput({ outputError: (text, write) => write(withoutPasswords(text)) })
  .showHelpAfterError('(add --help for the options)')
  .addHelpText(
    'after',
    '\nExample:\n  tfjs-uncertainty evaluate predictions.csv --report report.html\n\n' +
      'Exit status: 0 done, 1 a --fail-on limit was passed or a run failed, 2 bad input.',
  );

const COMMANDS: Record<string, () => Promise<(program: Command) => void>> = {
  evaluate: async () => (await import('./evaluate/command.js')).addEvaluate,
  calibrate: async () => (await import('./calibrate/command.js')).addCalibrate,
  guard: async () => (await import('./guard/command.js')).addGuard,
  benchmark: async () => (await import('./benchmark/command.js')).addBenchmark,
  worker: async () => (await import('./worker/command.js')).addWorker,
  defer: async () => (await import('./defer/command.js')).addDefer,
  experts: async () => (await import('./experts/command.js')).addExperts,
};

/** Loads only the command that is named, where one is, since each takes a while. */
async function run(name = ''): Promise<void> {
  const wanted = Object.hasOwn(COMMANDS, name) ? [COMMANDS[name]] : Object.values(COMMANDS);
  for (const load of wanted) (await load())(program);
  await program.parseAsync();
}

program.hook('preAction', async (_, command) => {
  if (command.name() !== 'benchmark') return setWording(flagWording(command));
  const { benchmarkWording } = await import('./benchmark/wording.js');
  setWording(benchmarkWording(command));
});

// A reader such as `head` may close the pipe early, which is no fault.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
  process.exit();
});

run(process.argv[2]).catch((error: unknown) => {
  stopProgress();
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : BAD_INPUT;
  } else if (error instanceof UncertaintyError) {
    process.stderr.write(
      `error [${error.code}]: ${printable(withoutPasswords(inFlags(messageInParts(error))))}\n`,
    );
    process.exitCode = BAD_INPUT;
  } else {
    process.stderr.write(
      `${printable(error instanceof Error ? (error.stack ?? error.message) : String(error))}\n`,
    );
    process.exitCode = 1;
  }
});
