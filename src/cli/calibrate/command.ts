// The flags and help of `calibrate`.
import { InvalidArgumentError, Option, type Command } from 'commander';
import { is } from '../../core/index.js';
import { list, numberBy } from '../options.js';
import { addReadFlags } from '../read-flags.js';
import { METHODS, USED_BY, type Shares } from './methods.js';
import type { Flags } from './run.js';

/** Reads `0.2,0.8` or `cat=20%,dog=80%`. */
function sharesIn(text: string): Shares {
  const share = numberBy({
    ...is.share,
    expected: 'shares from 0 to 1, such as 0.2,0.8 or cat=20%,dog=80%',
  });
  if (!text.includes('=')) return list(text).map(share);
  const pairs = list(text).map((item) => /^(.*\S)\s*=(.*)$/.exec(item) ?? ['', '', '']);
  const shares = new Map(pairs.map(([, name, value]) => [name, share(value)]));
  if (shares.size === pairs.length) return shares;
  throw new InvalidArgumentError('It names a class twice.');
}

/** A saved correction can be moved to other shares. Every other setting belongs to the fit. */
const FIT_ONLY = Object.keys(USED_BY).filter((name) => name !== 'prior' && name !== 'priorFrom');

export function addCalibrate(program: Command): void {
  const fraction = numberBy(is.fraction);
  const command = program
    .command('calibrate')
    .summary('fit and save a calibrator or a conformal predictor, or apply one')
    .description(
      'Fits a calibrator, conformal predictor or threshold on held-out predictions, or applies a saved one.',
    )
    .argument('<file>', 'predictions, as for evaluate')
    .addOption(
      new Option(
        '--method <name>',
        'what to fit (default: temperature; platt for several labels or a top label; intervals for a regressor)',
      ).choices(METHODS),
    )
    .addOption(
      new Option(
        '--apply <file.json>',
        'apply this saved one, and print or write a table',
      ).conflicts(['method', ...FIT_ONLY]),
    )
    .option('-o, --out <file>', 'where to save what was fitted, or the result: .csv, .json or .npy')
    .optionsGroup('Guarantees:')
    .option(
      '--alpha <share>',
      'what sets, intervals and risk control may miss (default: 0.1)',
      fraction,
    )
    .option('--class-conditional', 'make sets cover each class, and not only the average')
    .addOption(
      new Option(
        '--coverage <kind>',
        "make intervals cover each output (the default), or all of a row's at once",
      ).choices(['each', 'bonferroni', 'max']),
    )
    .option('--only-class <name>', 'control the risk of missing this class or label alone')
    .option('--all-classes', 'with two classes, control the risk of missing either')
    .option(
      '--max-error <share>',
      'the error that a threshold may let through (default: 2%)',
      fraction,
    )
    .option('--precision <share>', 'the least that learn-then-test must reach', fraction)
    .option('--recall <share>', 'likewise', fraction)
    .option('--specificity <share>', 'likewise', fraction)
    .option(
      '--delta <share>',
      'the chance that a threshold breaks its promise (default: 5%; risk promises a mean)',
      fraction,
    )
    .optionsGroup('Class shares, for --method prior:')
    .addOption(
      new Option(
        '--prior <shares>',
        'where the model is used: 0.01 for class 1, or cat=20%,dog=80%',
      )
        .argParser(sharesIn)
        .conflicts('priorFrom'),
    )
    .option('--prior-from <file>', 'estimate them from these predictions, which need no labels')
    .option(
      '--source-prior <shares>',
      'those that the model was calibrated for, in place of a fit on labels',
      sharesIn,
    )
    .optionsGroup('Options:');
  addReadFlags(command)
    .addHelpText(
      'after',
      `
Examples:
  tfjs-uncertainty calibrate validation.csv --out temperature.json
  tfjs-uncertainty calibrate test.csv --apply temperature.json --out calibrated.csv
  tfjs-uncertainty calibrate validation.csv --method aps --alpha 0.05 --out sets.json
  tfjs-uncertainty calibrate tags.csv --multi-label --method risk --alpha 10% --out risk.json
  tfjs-uncertainty calibrate validation.csv --method prior --prior-from today.csv --out prior.json`,
    )
    .action(async (file: string, flags: Flags) => {
      const { runCalibrate } = await import('./run.js');
      await runCalibrate(file, flags);
    });
}
