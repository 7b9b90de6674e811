// Reads the conditions of --fail-on, and checks an evaluation against them.
import { describe, isRecord, suggest } from '../../core/index.js';
import type { AnyEvaluation } from '../../evaluation/results.js';
import { invalidFlag } from '../options.js';

/** A condition on one figure of an evaluation, such as `ece>0.05`. */
export interface Limit {
  text: string;
  name: string;
  holds(value: number): boolean;
}

const COMPARISONS: Record<string, (value: number, bound: number) => boolean> = {
  '>': (value, bound) => value > bound,
  '>=': (value, bound) => value >= bound,
  '<': (value, bound) => value < bound,
  '<=': (value, bound) => value <= bound,
};

/** Reads conditions separated by commas. A bound may be a percentage. */
export function parseLimits(texts: readonly string[]): Limit[] {
  return texts
    .flatMap((some) => some.split(/(?<=[<>]=?\s*[-+.\de]+\s*%?\s*),/i))
    .map((text) => {
      const [, name, sign, bound, percent] =
        /^\s*(\w.*?)\s*([<>]=?)\s*([-+.\de]+)\s*(%?)\s*$/i.exec(text) ?? [];
      if (!Number.isFinite(Number(bound))) {
        throw invalidFlag(
          'failOn',
          `--fail-on is ${describe(text)}, but it must be a figure, one of > >= < <=, and a number, in quotes: 'ece>0.05'.`,
        );
      }
      return {
        text: text.trim(),
        name,
        holds: (value: number) => COMPARISONS[sign](value, Number(bound) / (percent ? 100 : 1)),
      };
    });
}

/** Every figure of an object by its dotted path. Lists of numbers, which are curves, are left out. */
function figuresOf(value: unknown, path: string): [string, number | null][] {
  if (typeof value === 'number' || value === null) return [[path, value]];
  return isRecord(value) || (Array.isArray(value) && value.every(isRecord))
    ? Object.entries(value).flatMap(([key, inner]) =>
        figuresOf(inner, path ? `${path}.${key}` : key),
      )
    : [];
}

/** By their paths in lower case. */
type Figures = Map<string, [string, number | null]>;

/** Whether the path is of a bound of a metric that is there, though its interval is not. */
function isWithheld(name: string, figures: Figures): boolean {
  const metric = name.toLowerCase().replace(/intervals\.(\w+)\.(lower|upper)$/, 'metrics.$1');
  return figures.has(metric);
}

/** A figure's path in the JSON, and what to call it. */
interface Target {
  path: string;
  shown?: string;
}

const OF_PART =
  /^(byLabel|byGroup|byOutput)\.(.+?)\.(?:(metrics|intervals)\.)?(\w+(\.(?:lower|upper))?)$/i;

const isCount = (figure: string): boolean => /^(examples|positives)$/i.test(figure);

/** Finds `byGroup.north.accuracy` by its name, and with `*` every group's. */
function targetsOf(name: string, evaluation: AnyEvaluation, outputNames?: string[]): Target[] {
  const [, list, key, section, figure, bound] = OF_PART.exec(name) ?? [];
  const parts = {
    bylabel: evaluation.byLabel?.map(({ label }) => String(label)),
    bygroup: evaluation.byGroup?.map(({ group }) => group),
    byoutput: evaluation.byOutput?.map((_, j) => outputNames?.[j] ?? String(j)),
  }[list?.toLowerCase()];
  if (!parts) return [{ path: name }];
  const at = (place: number): Target => {
    const inner = section ?? (bound ? 'intervals' : isCount(figure) ? '' : 'metrics');
    return {
      path: [list, place, inner, figure].filter((part) => part !== '').join('.'),
      shown: `${figure} of ${describe(parts[place])}`,
    };
  };
  if (key === '*') return parts.map((_, place) => at(place));
  // With its section, a number is a place in the JSON's list.
  const place = section && /^\d+$/.test(key) ? Number(key) : parts.indexOf(key);
  if (parts[place] !== undefined) return [at(place)];
  throw invalidFlag(
    'failOn',
    `--fail-on names ${describe(key)}, which is not in ${list}. ${suggest(key, parts.slice(0, 40))} For all of them, write *.`,
  );
}

/** A gate that cannot be checked must not pass unnoticed. */
function noValue(name: string, reason?: string): Error {
  const why = reason
    ? `is withheld. ${reason} Set the limit on another figure.`
    : 'has no value on these rows, as when every prediction is right, or mistakes are too few. Set the limit on another figure, or evaluate more rows.';
  return invalidFlag('failOn', `--fail-on names ${name}, which ${why}`);
}

/** A sentence for each limit that is passed. A metric goes by its own name, and any figure by its path. */
export function passedLimits(
  limits: readonly Limit[],
  evaluation: AnyEvaluation,
  outputNames?: string[],
): string[] {
  const metrics = figuresOf(evaluation.metrics, '');
  const figures: Figures = new Map(
    [...figuresOf(evaluation, ''), ...metrics].map((found) => [found[0].toLowerCase(), found]),
  );
  const check = (limit: Limit, target: Target): string[] => {
    const [path, value] = figures.get(target.path.toLowerCase()) ?? [];
    const name = target.shown ?? path ?? target.path;
    if (path ? value === null || Number.isNaN(value) : isWithheld(target.path, figures)) {
      const metric = /(\w+)(\.lower|\.upper)?$/.exec(path ?? target.path)?.[1];
      throw noValue(name, evaluation.withheld?.[metric ?? '']);
    }
    if (path)
      return limit.holds(value!)
        ? [`${limit.text}: ${name} is ${Number(value!.toPrecision(6))}`]
        : [];
    const choices = metrics.map(([metric]) => metric);
    throw invalidFlag(
      'failOn',
      `--fail-on names ${target.shown ?? describe(name)}, which is not among the figures. ` +
        `${target.shown ? '' : `${suggest(name, choices)} `}Any other goes by its path in the output of --json.`,
    );
  };
  return limits.flatMap((limit) =>
    targetsOf(limit.name, evaluation, outputNames).flatMap((target) => check(limit, target)),
  );
}
