import {
  damaged,
  is,
  readArray,
  restore,
  store,
  type ArrayInput,
  type FlatArray,
  type Stored,
} from '../core/index.js';
import { toResult, type ArrayResult } from '../core/result.js';
import {
  column,
  lostToUnderflow,
  MOST_LOST,
  refuseProbabilities,
  type Calibrator,
  type CalibratorInput,
  type Reading,
} from './calibrator.js';
import { heldOutOf, type HeldOut } from './held-out.js';
import type { Labelled } from './labelled.js';
import { checkLabelValues, fitLabelwise, mapLabels, type Labelwise } from './labelwise.js';

type AnyInput = CalibratorInput | 'scores';

/** The largest float32 below 1. Its logit is only 16.6. */
const NEARLY_ONE = 1 - 2 ** -24;

/**
 * What our fitted maps share. A subclass is one map; with `multiLabel` it is the map
 * of all cells, and passes its work to those in `byLabel`.
 */
export abstract class BaseCalibrator<Input extends AnyInput> implements Calibrator {
  readonly outputs: Input;
  readonly converged: boolean;
  readonly warnings: readonly string[];
  /** Whether it takes and gives one value for each of several labels, [N, ..., L]. */
  readonly multiLabel: boolean = false;
  /** With `multiLabel`, each label's calibrator. This one's own parameters are then those of all cells. */
  readonly byLabel?: readonly this[];
  /** The names that it was fitted with, in the order of its columns. */
  readonly classNames?: readonly string[];
  private readonly pooled?: this;
  private readonly logitsOnly?: boolean;

  /** @internal */
  protected constructor(
    private readonly kind: string,
    outcome: Reading<Input> & { warnings?: string[]; converged?: boolean },
  ) {
    this.outputs = outcome.outputs;
    this.logitsOnly = outcome.logitsOnly;
    this.warnings = outcome.warnings ?? [];
    this.converged = outcome.converged ?? this.warnings.length === 0;
  }

  /** Calibrated probabilities, in the shape of `values`. One value for each row is for class 1. */
  apply(values: ArrayInput): ArrayResult {
    const { data, shape } = this.calibrate(readArray(values, 'values'));
    return toResult(data, shape);
  }

  /** What a wrapped model calls: `apply` on rows of that kind, if they determine the result. */
  mapFrom(given: CalibratorInput): ((values: FlatArray) => Float64Array) | undefined {
    if (!this.byLabel) return this.mapOne(given);
    const maps = this.byLabel.map((one) => one.mapOne(given));
    if (!maps.every((map) => map !== undefined)) return undefined;
    const ofClassOne = (label: number, values: FlatArray): Float64Array =>
      column({ data: maps[label](values), classes: 2 }, 1);
    // With no column for class 0, a probability of 1 has lost its logit as one of 0 has.
    const losesOnes = (label: number): boolean => {
      const [nearly, one] = ofClassOne(label, { data: Float64Array.of(NEARLY_ONE, 1), shape: [2] });
      return Math.abs(one - nearly) > MOST_LOST;
    };
    const recovers = given === 'probabilities' && this.logitsOnly;
    return (values) => {
      checkLabelValues(values, given, maps.length);
      return mapLabels(values.data, maps.length, (own, label) => {
        if (recovers && own.data.includes(1) && losesOnes(label))
          throw lostToUnderflow('calibrator');
        return ofClassOne(label, own);
      });
    };
  }

  toJSON(): Stored {
    const { kind, pooled, byLabel, warnings, classNames } = this;
    const names = classNames && { classNames: [...classNames] };
    if (!byLabel) return store(kind, { ...this.fields(), ...names });
    // It has none of one map's fields, so a release that knows only those refuses it.
    return store(kind, {
      pooled: pooled!.toJSON(),
      byLabel: byLabel.map((one) => (one === pooled ? null : one.toJSON())),
      warnings: [...warnings],
      ...names,
    });
  }

  /** @internal `apply`, with no ndarray. */
  calibrate(values: FlatArray): FlatArray<Float64Array> {
    if (!this.byLabel) return this.applyOne(values);
    return this.eachLabel(values, (one, own) => one.applyOne(own).data);
  }

  /** @internal Passes each label's values to its calibrator. */
  protected eachLabel(
    values: FlatArray,
    map: (one: this, values: FlatArray) => Float64Array,
  ): FlatArray<Float64Array> {
    const { data, shape } = values;
    const byLabel = this.byLabel!;
    checkLabelValues(values, this.outputs, byLabel.length);
    if (this.logitsOnly) refuseProbabilities({ data, shape: [data.length] });
    return {
      data: mapLabels(data, byLabel.length, (own, label) => map(byLabel[label], own)),
      shape,
    };
  }

  /** @internal */
  protected abstract applyOne(values: FlatArray): FlatArray<Float64Array>;
  /** @internal The map gives a column for each class. */
  protected abstract mapOne(
    given: CalibratorInput,
  ): ((values: FlatArray) => Float64Array) | undefined;
  /** @internal What one map stores. */
  protected abstract fields(): object;
}

/** A copy of the pooled calibrator, of its own class, that holds the others. */
function joined<Fitted extends Calibrator>(parts: Labelwise<Fitted>): Fitted {
  const { pooled, byLabel } = parts;
  const copy = Object.create(Object.getPrototypeOf(pooled) as object) as Fitted;
  const converged = byLabel.every((one) => one.converged);
  return Object.assign(copy, pooled, parts, { multiLabel: true, converged });
}

function named<Fitted extends Calibrator>(fitted: Fitted, names?: readonly string[]): Fitted {
  return names ? Object.assign(fitted, { classNames: [...names] }) : fitted;
}

/** Fits one map, or one for each of several labels. */
export function fitMaps<Input extends AnyInput, Fitted extends Calibrator>(
  labelled: Labelled<Input>,
  fitOne: (held: HeldOut<Input>) => Fitted,
): Fitted {
  const { multiLabel, classNames } = labelled.options;
  const fitted = multiLabel ? joined(fitLabelwise(labelled, fitOne)) : fitOne(heldOutOf(labelled));
  return named(fitted, classNames);
}

/** Opens one map, or one for each of several labels. */
export function restoreMaps<Fitted extends Calibrator>(
  json: unknown,
  kind: string,
  restoreOne: (json: unknown) => Fitted,
): Fitted {
  const stored = restore<{ byLabel?: unknown[]; classNames?: string[] }>(json, kind, {
    classNames: is.optional(is.listOf(is.string)),
    byLabel: is.optional(is.someOf(is.either(is.object, is.null))),
  });
  if (!stored.byLabel) return named(restoreOne(json), stored.classNames);
  const rest = restore<{ pooled: object; warnings: string[] }>(json, kind, {
    pooled: is.object,
    warnings: is.listOf(is.string),
  });
  const pooled = restoreOne(rest.pooled);
  const byLabel = stored.byLabel.map((one) => (one ? restoreOne(one) : pooled));
  if (byLabel.some(({ outputs }) => outputs !== pooled.outputs))
    throw damaged(kind, 'its labels do not all take the same kind of values');
  return named(joined({ pooled, byLabel, warnings: rest.warnings }), stored.classNames);
}
