// The flags that several commands share, and the errors for flags that do not fit.
import { InvalidArgumentError, Option, type Command } from 'commander';
import { advice, describe, option, UncertaintyError, WORDING, type Rule } from '../core/index.js';
import { READ_RULES } from '../files/read/data-file.js';
import type { ReadOptions } from '../files/read/index.js';
import { track } from './terminal.js';
import { inFlags } from './wording.js';

export type TextFlags = Pick<ReadOptions, 'encoding' | 'delimiter' | 'decimal'>;

/** Reads a flag's number, which may be a percentage. */
export function numberBy({ accepts, expected }: Rule): (text: string) => number {
  return (text) => {
    const value =
      text.trim() === ''
        ? NaN
        : text.endsWith('%')
          ? Number(text.slice(0, -1)) / 100
          : Number(text);
    // 100% is no count of 1.
    if (accepts(value) && !(text.endsWith('%') && !accepts(0.5))) return value;
    throw new InvalidArgumentError(`It must be ${expected}.`);
  };
}

/** @param name - Of the flag at fault, as an option: `maxError` for --max-error. */
export function invalidFlag(name: string, message: string): UncertaintyError {
  return new UncertaintyError('INVALID_OPTION', message, { option: name });
}

/** For a flag that was given without the one that it modifies. Both are named as options. */
export function needsFlag(name: string, other: string): UncertaintyError {
  return new UncertaintyError(
    'INVALID_OPTION',
    advice`${option(name)} has no effect without ${option(other)}. Add that, or leave it out.`,
  );
}

export const list = (text: string): string[] => text.split(',').map((item) => item.trim());

export function distinctList(text: string): string[] {
  const names = list(text);
  const twice = names.find((name, i) => names.indexOf(name) < i);
  if (twice === undefined) return names;
  throw new InvalidArgumentError(`It has ${describe(twice)} twice.`);
}

function delimiterIn(text: string): string {
  const delimiter = text === '\\t' ? '\t' : text;
  const { accepts, expected } = READ_RULES.delimiter;
  if (accepts(delimiter)) return delimiter;
  throw new InvalidArgumentError(`It must be ${expected}. Write a tab as '\\t'.`);
}

export function addTextFlags(command: Command): Command {
  return command
    .option('--encoding <name>', 'of a text file, such as windows-1251')
    .option('--delimiter <character>', 'between the cells of a text file', delimiterIn)
    .addOption(new Option('--decimal <mark>', 'the decimal mark').choices(['.', ',']));
}

/** Spread into a reader's options, this has its notes worded for the command. */
export const NOTES_IN_FLAGS = { [WORDING]: inFlags };

/** @param name - Of what is read, for the progress bar. */
export function textOptions(
  { encoding, delimiter, decimal }: TextFlags,
  name: string,
): ReadOptions {
  return {
    encoding,
    delimiter,
    decimal,
    onProgress: track(`Reading ${name}`),
    ...NOTES_IN_FLAGS,
  };
}
