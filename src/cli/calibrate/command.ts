// The flags and help of `calibrate`.
import { Option, type Command } from 'commander';
import { is } from '../../core/index.js';
import { numberBy } from '../options.js';
import { addReadFlags } from '../read-flags.js';
import { METHODS } from './methods.js';
import type { Flags } from './run.js';

export function addCalibrate(program: Command): void {
  const command = program
    .command('calibrate')
    .summary('fit and save a calibrator or a conformal predictor, or apply one')
    .description(
      'Fits a calibrator, conformal predictor or acceptance threshold on held-out predictions, or applies a saved one.',
    )
    .argument('<file>', 'predictions, as for evaluate')
    .addOption(
      new Option(
        '--method <name>',
        'what to fit (default: temperature, or intervals for a regressor)',
      ).choices(METHODS),
    )
    .option(
      '--alpha <share>',
      'what sets and intervals may miss (default: 0.1)',
      numberBy(is.fraction),
    )
    .option('--class-conditional', 'make sets cover each class, and not only the average')
    .option(
      '--max-error <share>',
      'the error that a threshold may let through (default: 2%)',
      numberBy(is.fraction),
    )
    .addOption(
      new Option(
        '--apply <file.json>',
        'apply this saved one, and print or write a table',
      ).conflicts(['method', 'alpha', 'classConditional', 'maxError']),
    )
    .option('-o, --out <file>', 'where to save what was fitted, or the table');
  addReadFlags(command)
    .addHelpText(
      'after',
      `
Examples:
  tfjs-uncertainty calibrate validation.csv --out temperature.json
  tfjs-uncertainty calibrate test.csv --apply temperature.json --out calibrated.csv
  tfjs-uncertainty calibrate validation.csv --method aps --alpha 0.05 --out sets.json`,
    )
    .action(async (file: string, flags: Flags) => {
      const { runCalibrate } = await import('./run.js');
      await runCalibrate(file, flags);
    });
}
