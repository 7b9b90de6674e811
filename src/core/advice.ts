// Advice that names an option. A message keeps the option apart from the text around it, so that
// each caller can be told its own name for it: `outputs: 'logits'` in code, `--logits` in a shell.

/** An option that a message names, perhaps with a value for it. */
export interface Mention {
  /** Absent where the text is about code, which no other caller has a name for. */
  option?: string;
  value?: string;
  /** How it is written for someone who calls the library. */
  text: string;
}

/** Text in parts. It is plain data, so it can be sent to another process. */
export type Message = string | readonly (Message | Mention)[];

/** Writes a message for one kind of caller. */
export type Wording = (message: Message) => string;

export function option(name: string, value?: string | number | true): Mention {
  if (value === undefined) return { option: name, value, text: name };
  const text = `${name}: ${typeof value === 'string' ? `'${value}'` : value}`;
  // A flag that is switched on has no value on a command line.
  return { option: name, value: value === true ? undefined : String(value), text };
}

/** For a name that could be read as an ordinary word, such as `columns`. */
export function theOption(name: string): Mention {
  return { option: name, text: `the option ${name}` };
}

/**
 * A sentence that names options. A caller that lacks one of them is not shown the sentence, so
 * keep the fault itself outside it.
 *
 * @example
 * ['The header is unclear.', advice` Name the labels with ${option('labelColumn')}.`]
 */
export function advice(
  texts: TemplateStringsArray,
  ...values: (Message | Mention | number)[]
): Message {
  const parts = values.map((value) => (typeof value === 'number' ? String(value) : value));
  return texts.flatMap((text, i) => [text, parts[i] ?? '']);
}

/** Text that means something only to a caller of the library, such as a function's name. */
export function codeOnly(text: string): Message {
  return [{ text }];
}

/** The texts and mentions of a message, in order. */
export function partsOf(part: Message | Mention): (string | Mention)[] {
  return Array.isArray(part) ? part.flatMap(partsOf) : [part as string | Mention];
}

/** The wording for someone who calls the library. */
export function inCode(message: Message): string {
  return partsOf(message)
    .map((part) => (part as Mention)?.text ?? part)
    .join('');
}

/** @param spell - Gives the caller's name for an option, or nothing if it has no such option. */
export function spelt(message: Message, spell: (mention: Mention) => string | undefined): string {
  if (typeof message === 'string') return message;
  const parts = message.map((part) =>
    typeof part === 'object' && 'text' in part ? spell(part) : spelt(part, spell),
  );
  return parts.includes(undefined) ? '' : parts.join('');
}

/**
 * Notes are returned as strings, so their wording must be known when they are made. A command
 * passes it among the options under this key, which the package does not export and `checkOptions` does not see.
 */
export const WORDING = Symbol();

/** The part of some options that carries their wording, for where they are not handed on whole. */
export function wordingIn(options: object): { [WORDING]: Wording } {
  return { [WORDING]: (options as { [WORDING]?: Wording })[WORDING] ?? inCode };
}

/** A note, worded for whoever passed these options. */
export function noteFor(options: object, ...parts: Message[]): string {
  return wordingIn(options)[WORDING](parts);
}
