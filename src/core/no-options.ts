import { UncertaintyError } from './errors.js';
import { isRecord } from './rule.js';

/** Throws at options given to a method that has none, which JavaScript would drop in silence. */
export function refuseOptions(owner: string, options: unknown, mend: string): void {
  if (!isRecord(options)) return;
  throw new UncertaintyError('UNKNOWN_OPTION', `${owner} takes no options. ${mend}`, {
    option: Object.keys(options)[0],
  });
}
