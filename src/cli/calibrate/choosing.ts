// Chooses the method, and checks that it suits the predictions and the flags.
import { advice, option, UncertaintyError } from '../../core/index.js';
import { isTop, type AnyPredictions } from '../../files/read/predictions.js';
import { invalidFlag } from '../options.js';
import { note } from '../terminal.js';
import {
  CALIBRATOR_NAMES,
  SET_NAMES,
  USED_BY,
  type FitSettings,
  type MethodName,
} from './methods.js';

interface TaskKind {
  /** Completes the sentence "These are ...". */
  what: string;
  /** The first is the default. */
  methods: readonly MethodName[];
}

const FOR_TWO_CLASSES: readonly MethodName[] = ['platt', 'venn-abers', 'learn-then-test'];
const TAKE_GROUPS: readonly MethodName[] = [...SET_NAMES, 'intervals'];
const TAKE_WEIGHTS: readonly MethodName[] = [...CALIBRATOR_NAMES, ...TAKE_GROUPS, 'prior', 'std'];

function taskOf(read: AnyPredictions): TaskKind {
  if (isTop(read))
    return {
      what: 'top labels with their confidence',
      methods: ['platt', 'isotonic', 'venn-abers', 'temperature', 'vector', 'threshold'],
    };
  if (read.outputs === 'regression')
    return { what: "a regressor's predictions", methods: ['intervals', 'std'] };
  if (read.multiLabel)
    return {
      what: 'predictions of several labels',
      methods: ['platt', 'temperature', 'vector', 'isotonic', 'venn-abers', 'prior', 'risk'],
    };
  const { shape } = read.predictions;
  const classes = shape.length > 1 ? Math.max(shape[shape.length - 1], 2) : 2;
  const ofRows: MethodName[] = read.positions ? [] : [...SET_NAMES, 'threshold', 'learn-then-test'];
  const methods: MethodName[] = [...CALIBRATOR_NAMES, 'prior', 'risk', ...ofRows];
  return {
    what: `predictions of ${classes} classes${read.positions ? ' at each position' : ''}`,
    methods: methods.filter((name) => classes === 2 || !FOR_TWO_CLASSES.includes(name)),
  };
}

/** @param saved - The file that holds what was fitted, where it is being applied. */
export function checkSuits(method: MethodName, read: AnyPredictions, saved?: string): void {
  const { what, methods } = taskOf(read);
  if (methods.includes(method)) return;
  const subject = saved
    ? `${saved} holds a fit of --method ${method}, which`
    : `--method ${method}`;
  const isForRegressor = method === 'intervals' || method === 'std';
  const isOneLabel = !isTop(read) && !read.multiLabel && read.outputs !== 'regression';
  const why = isForRegressor
    ? 'is for a regressor'
    : FOR_TWO_CLASSES.includes(method) && isOneLabel && !methods.includes('platt')
      ? 'is for two classes'
      : 'does not take them';
  const mend = `${saved ? 'Fit one' : 'Choose one'} of ${methods.join(', ')}.`;
  throw invalidFlag(
    'method',
    `These are ${what}, but ${subject} ${why}. ${mend}${isForRegressor && isOneLabel ? " If they are a regressor's, pass --regression." : ''}`,
  );
}

/** Throws if a setting was given that the method would ignore. */
export function checkSettings(method: MethodName, settings: FitSettings): void {
  const [unused, users] =
    Object.entries(USED_BY).find(
      ([name, methods]) =>
        settings[name as keyof FitSettings] !== undefined && !methods.includes(method),
    ) ?? [];
  if (unused === undefined) return;
  throw new UncertaintyError(
    'INVALID_OPTION',
    advice`${option(unused)} has no effect on ${option('method', method)}. Leave it out, or choose ${option('method')} ${users!.join(' or ')}.`,
  );
}

export function chooseMethod(
  read: AnyPredictions,
  settings: FitSettings & { method?: MethodName },
): MethodName {
  const method = settings.method ?? taskOf(read).methods[0];
  checkSettings(method, settings);
  checkSuits(method, read);
  if (read.sampleWeight && !TAKE_WEIGHTS.includes(method)) {
    throw new UncertaintyError(
      'INVALID_OPTION',
      advice`The guarantee of ${option('method', method)} counts every row once. Leave out ${option('sampleWeight')}, and give rows that are drawn as in use.`,
    );
  }
  if (read.groups && !TAKE_GROUPS.includes(method))
    note(`note: --method ${method} makes one fit for all rows, whatever their group.`);
  return method;
}
