import * as tf from '@tensorflow/tfjs';
import { resolve } from 'node:path';
import { checkOptions, describe, is, isRecord, UncertaintyError } from '../../../core/index.js';
import { reinitialize } from '../../convert/reinitialize.js';
import type { Predictor, QuantifiedOptions } from '../../index.js';
import type { Quantified, QuantifierChoice } from '../../../quantifiers/index.js';
import type { FitResult, ModelInput, TargetsInput, TrainingData } from '../../../training/index.js';
import { UPDATE_RULES } from '../../../training/optimizers.js';
import { FIT_RULES } from '../../../training/options.js';
import { batchesPerEpoch } from '../../../training/setup.js';
import { toPath } from '../../../files/disk.js';
import { fingerprint } from '../../../files/fingerprint.js';
import { checkCreated, loadMember, openManifest, removeEnsemble, type Manifest } from './folder.js';
import { lazyPredictor, type EnsembleWrapOptions } from './lazy-source.js';
import {
  memberRules,
  membersRule,
  OPEN_RULES,
  type CreateOptions,
  type EnsembleFitOptions,
  type LazyEnsembleOptions,
  type MemberOptions,
} from './options.js';
import { toPortable } from './portable-fit.js';
import { Runner } from './runner.js';
import {
  absolute,
  TASK_RULES,
  type AnyFunction,
  type MemberContext,
  type TaskModule,
} from './task.js';

/** Work on one member, which is disposed afterwards. */
export type MemberTask<Result> =
  ((model: tf.LayersModel, context: MemberContext) => Result | Promise<Result>) | TaskModule;

/** How to read the members' outputs, and which members to use. */
export type EnsemblePredictOptions = EnsembleWrapOptions & Pick<MemberOptions, 'members'>;

function readTask(owner: string, task: AnyFunction | TaskModule): AnyFunction | TaskModule {
  if (typeof task === 'function') return task;
  if (!isRecord(task)) {
    throw new UncertaintyError(
      'INVALID_INPUT',
      `${owner}: task is ${describe(task)}, but it must be a function or { module }.`,
    );
  }
  checkOptions<TaskModule>(`${owner}'s task`, task, TASK_RULES, 'field');
  return { ...task, module: absolute(task.module) };
}

/**
 * A deep ensemble that lives in a folder, with one member at a time in each process's memory. Each
 * member records the steps that it has had, so a script that is run again does only what is left.
 *
 * @example
 * const ensemble = await LazyEnsemble.open('models/digits', { size: 5, seed: 1 });
 * await ensemble.create(network);
 * await ensemble.fit({ x, y }, { epochs: 10 });
 * const { scores } = await ensemble.predictQuantified(x, { quantifier: 'mutual_information' });
 */
export class LazyEnsemble {
  readonly size: number;
  readonly seed: number;
  private readonly runner: Runner;

  private constructor(
    readonly folder: string,
    { size, seed }: Manifest,
    { imports = [], workers }: LazyEnsembleOptions,
  ) {
    this.size = size;
    this.seed = seed;
    this.runner = new Runner({ folder, seed, imports: imports.map(absolute) }, workers);
  }

  /** Opens the ensemble in a folder, or starts one there. It deletes nothing. */
  static async open(
    folder: string | URL,
    options: LazyEnsembleOptions = {},
  ): Promise<LazyEnsemble> {
    checkOptions('LazyEnsemble.open', options, OPEN_RULES);
    const path = resolve(toPath(folder, 'folder'));
    return new LazyEnsemble(path, await openManifest(path, options), options);
  }

  /**
   * Makes the members that do not exist yet.
   *
   * @param source - A task that builds a member from its `seed`; or a model, whose structure each
   *   member takes, with initial weights of its own in all but the frozen layers.
   */
  async create(
    source:
      | tf.LayersModel
      | ((context: MemberContext) => tf.LayersModel | Promise<tf.LayersModel>)
      | TaskModule,
    options: CreateOptions = {},
  ): Promise<void> {
    checkOptions('create', options, { ...memberRules(this.size), overwrite: is.boolean });
    const task =
      source instanceof tf.LayersModel
        ? ({ seed }: MemberContext) => reinitialize(source, seed, 'create')
        : readTask('create', source);
    await this.runner.run({ kind: 'create', task }, 'create', this.withMembers(options));
  }

  /**
   * Changes each member and saves it. The task changes the model in place and may give a result,
   * which is stored as JSON; or it gives a new model to take the member's place.
   *
   * @param step - Names this change. A member that has had it gives its stored result instead.
   */
  async modify<Result = unknown>(
    step: string,
    task: MemberTask<Result>,
    options: MemberOptions = {},
  ): Promise<Exclude<Result, tf.LayersModel>[]> {
    checkOptions('modify', { step }, { step: is.required(is.string) }, 'argument');
    checkOptions('modify', options, memberRules(this.size));
    const operation = { kind: 'modify', task: readTask('modify', task) } as const;
    return (await this.runner.run(operation, step, this.withMembers(options))) as never;
  }

  /** Gives what a task finds in each member, in the members' order. It saves nothing. */
  async consume<Result = unknown>(
    task: MemberTask<Result>,
    options: MemberOptions = {},
  ): Promise<Result[]> {
    checkOptions('consume', options, memberRules(this.size));
    const operation = { kind: 'consume', task: readTask('consume', task) } as const;
    return (await this.runner.run(operation, 'consume', this.withMembers(options))) as Result[];
  }

  /** Trains each member with `fit`, in worker processes and with a seed of its own. */
  async fit(
    data: TrainingData<TargetsInput>,
    options: EnsembleFitOptions = {},
  ): Promise<FitResult[]> {
    checkOptions('fit', options, {
      ...FIT_RULES,
      ...memberRules(this.size),
      optimizer: is.oneOf(...Object.keys(UPDATE_RULES)),
      step: is.string,
    });
    const { members, workers, signal, onProgress, onEpoch, step, ...training } =
      this.withMembers(options);
    checkCreated(this.folder, members);
    const call = await toPortable(data, training, async () => {
      const model = await loadMember(this.folder, members[0]);
      return batchesPerEpoch(model, data, training).finally(() => model.dispose());
    });
    const name = step ?? `fit ${fingerprint(call)}`;
    return (await this.runner.run({ kind: 'fit', call }, name, {
      members,
      workers,
      signal,
      onProgress,
      onEpoch,
    })) as FitResult[];
  }

  /** The ensemble as a wrapped model, to sample, calibrate or `evaluate`. */
  async wrap(options: EnsemblePredictOptions = {}): Promise<Predictor> {
    checkOptions('wrap', options, {
      members: membersRule(this.size),
      outputs: is.anything,
      output: is.anything,
      features: is.anything,
      multiLabel: is.anything,
      classNames: is.anything,
    });
    const { members, ...reading } = this.withMembers(options);
    checkCreated(this.folder, members);
    return lazyPredictor(this.folder, members, reading);
  }

  /** As a wrapped model's, with one sample from each member. */
  predictQuantified(
    x: ModelInput,
    options: QuantifiedOptions<QuantifierChoice> & EnsemblePredictOptions,
  ): Promise<Quantified>;
  predictQuantified(
    x: ModelInput,
    options: QuantifiedOptions<readonly QuantifierChoice[]> & EnsemblePredictOptions,
  ): Promise<Quantified[]>;
  async predictQuantified(
    x: ModelInput,
    options: QuantifiedOptions<QuantifierChoice | readonly QuantifierChoice[]> &
      EnsemblePredictOptions,
  ): Promise<Quantified | Quantified[]> {
    const { members, outputs, output, multiLabel, classNames, ...others } = { ...options };
    const predictor = await this.wrap({ members, outputs, output, multiLabel, classNames });
    return predictor.predictQuantified(x, others as QuantifiedOptions<QuantifierChoice>);
  }

  /** Removes the ensemble's own files from its folder, and leaves any others. */
  delete(): Promise<void> {
    return removeEnsemble(this.folder, this.size);
  }

  private withMembers<Options extends MemberOptions>(
    options: Options,
  ): Options & { members: readonly number[] } {
    return {
      ...options,
      members: options.members ?? Array.from({ length: this.size }, (_, i) => i),
    };
  }
}
