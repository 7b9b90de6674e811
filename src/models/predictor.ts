import ndarray, { type NdArray } from 'ndarray';
import type { Calibrator, CalibratorLike } from '../calibration/index.js';
import { StdScaling } from '../calibration/std-scaling.js';
import { checkFinite, checkOptions, is, rule } from '../core/index.js';
import { markProbabilities } from '../core/not-logits.js';
import type { OutputKind } from '../layers/index.js';
import type { OodScore } from '../ood/index.js';
import type { Quantified, QuantifierChoice, QuantifyOptions } from '../quantifiers/index.js';
import { QUANTIFY_RULES } from '../quantifiers/outputs.js';
import { CHOICES_RULE } from '../quantifiers/quantify.js';
import { BATCH_RULES, type BatchOptions, type InputOf } from '../inputs/batches.js';
import { joinRows, type Block } from './block.js';
import { DensityModel } from './density/density-model.js';
import { densityScaled } from './density/source.js';
import { oneForEachLabel } from './multi-label.js';
import { checkInternal, withOodScores } from './ood-scorers.js';
import { disposeModels, modelsOf, type Recipe, type Refinement } from './recipe.js';
import { SAMPLE_RULES, Sampler, type SampleOptions } from './sampler.js';
import { checkResults } from './scorers.js';
import { calibrated } from './sources/calibrated.js';
import { rescaled } from './sources/rescaled.js';
import type { Internal, Source } from './sources/source.js';

export interface QuantifiedOptions<Choice> extends SampleOptions, QuantifyOptions {
  /**
   * An alias or a quantifier; the name of a head's own score, such as `'gp_variance'`; or that of an
   * OOD score: `'energy'`, `'max_logit'`, `'dempster_shafer'` or one given to `withScores`. A list of
   * them is computed from one run.
   */
  quantifier: Choice;
}

/**
 * A wrapped model, made by {@link wrap}. It makes no tensors of its own, and never changes the model.
 *
 * @typeParam Item - One of its inputs, where those are texts or other items.
 */
export class Predictor<Item = never> {
  /** @internal */
  readonly sampler: Sampler;

  /** Absent where it did not come from `wrap` or `wrapFeatures`. @internal */
  readonly recipe?: Recipe;

  /** @internal */
  constructor(sampler: Sampler, recipe?: Recipe) {
    this.sampler = sampler;
    this.recipe = recipe;
  }

  /** What the model itself gives. Results are probabilities for every kind of classifier. */
  get outputs(): OutputKind {
    return this.sampler.source.kind;
  }

  /** The name of each class, or of each of several labels, where they are known. */
  get classNames(): readonly string[] | undefined {
    return this.sampler.source.classNames;
  }

  /** What speaks against its results, as far as its calls so far have shown. */
  get warnings(): string[] {
    return this.sampler.warnings;
  }

  /**
   * The outputs with the noise off, shape [N, ...]; for an ensemble, the mean of its members.
   * A binary classifier's single output becomes the two columns P(class 0) and P(class 1). With
   * `multiLabel` it is [N, L]: each label's own probability.
   */
  async predict(x: InputOf<Item>, options: BatchOptions = {}): Promise<NdArray<Float32Array>> {
    checkOptions('predict', options, BATCH_RULES);
    return this.collect(x, 'point', options);
  }

  /**
   * A classifier's logits with the noise off, shape [N, K], or [N, 1] for a single unit. Their softmax
   * is what `predict` gives, for an ensemble or a calibrated model too. With `multiLabel` they are
   * [N, L], and their sigmoid is.
   */
  async logits(x: InputOf<Item>, options: BatchOptions = {}): Promise<NdArray<Float32Array>> {
    checkOptions('logits', options, BATCH_RULES);
    checkInternal(this.sampler.source, 'logits');
    return this.collect(x, 'logits', options);
  }

  /**
   * The input of the last linear layer with the noise off, shape [N, D]: what OOD detectors are
   * fitted on. The members of an ensemble have theirs side by side.
   */
  async features(x: InputOf<Item>, options: BatchOptions = {}): Promise<NdArray<Float32Array>> {
    checkOptions('features', options, BATCH_RULES);
    checkInternal(this.sampler.source, 'features');
    return this.collect(x, 'features', options);
  }

  /** Samples of the outputs, shape [N, S, ...]. To keep only scores, use `predictQuantified`. */
  async sample(x: InputOf<Item>, options: SampleOptions = {}): Promise<NdArray<Float32Array>> {
    checkOptions('sample', options, SAMPLE_RULES);
    return this.collect(x, 'sampled', options);
  }

  /**
   * A prediction and a score for each input. Samples are reduced batch by batch and never all held.
   *
   * @example
   * const { predictions, scores } = await model.predictQuantified(x, { quantifier: 'var_ratio' });
   */
  predictQuantified(
    x: InputOf<Item>,
    options: QuantifiedOptions<QuantifierChoice>,
  ): Promise<Quantified>;
  /** One result for each quantifier, in order, from one set of samples. */
  predictQuantified(
    x: InputOf<Item>,
    options: QuantifiedOptions<readonly QuantifierChoice[]>,
  ): Promise<Quantified[]>;
  async predictQuantified(
    x: InputOf<Item>,
    options: QuantifiedOptions<QuantifierChoice | readonly QuantifierChoice[]>,
  ): Promise<Quantified | Quantified[]> {
    checkOptions('predictQuantified', options, {
      quantifier: CHOICES_RULE,
      ...SAMPLE_RULES,
      ...QUANTIFY_RULES,
    });
    const canSample = (): Promise<boolean> => this.sampler.canSample(x, options);
    const scorers = await this.sampler.scorers(
      [options.quantifier].flat(),
      canSample,
      options.asConfidence,
    );
    const results = await this.sampler.quantify(x, 'x', scorers, options);
    checkResults(scorers, results);
    return Array.isArray(options.quantifier) ? results : results[0];
  }

  /**
   * The same model with a calibrator on its prediction and on each of its samples. Fit the
   * calibrator on this model's `predict` of held-out rows: that is what `evaluate` then judges.
   *
   * @param options - For a calibrator that was fitted on the mean of samples instead, `samples` says
   * of how many. The prediction is then that mean, calibrated.
   * @example
   * const better = model.calibrated(TemperatureScaling.fit(await model.predict(x), y));
   */
  calibrated(calibrator: Calibrator, options?: { samples?: number }): Predictor<Item>;
  /** The same with a calibrator of your own, which needs only `apply`. */
  calibrated(calibrator: CalibratorLike, options?: { samples?: number }): Predictor<Item>;
  /**
   * The same regressor with its deviations rescaled: a Gaussian head's variances, and the spread of
   * the samples about their mean.
   *
   * @param options - `samples` says how many the fitted deviations were of, and becomes the default.
   */
  calibrated(calibrator: StdScaling, options?: { samples?: number }): Predictor<Item>;
  calibrated(
    calibrator: CalibratorLike | StdScaling,
    options: { samples?: number } = {},
  ): Predictor<Item> {
    checkOptions('calibrated', options, { samples: is.count });
    const { samples } = options;
    const source =
      calibrator instanceof StdScaling
        ? rescaled(this.sampler.source, calibrator, samples)
        : calibrated(this.sampler.source, calibrator, samples);
    return this.around(source, { method: 'calibrated', calibrator, samples });
  }

  /**
   * The same model with OOD scores of its logits or features, which `predictQuantified` then takes by
   * name, and `evaluate` reports.
   *
   * @example
   * const guarded = model.withScores({ knn: KnnDetector.fit(await model.features(trainX)) });
   * const { scores } = await guarded.predictQuantified(x, { quantifier: 'knn' });
   */
  withScores(scores: Readonly<Record<string, OodScore>>): Predictor<Item> {
    const source = withOodScores(this.sampler.source, scores);
    return this.around(source, { method: 'withScores', scores: { ...scores } });
  }

  /**
   * The same classifier with density-softmax: its prediction and its samples fade to equal
   * probabilities as an input's features grow unfamiliar.
   *
   * @param features - Gives what the density was fitted on, as `wrapFeatures` does. Default: the inputs themselves.
   */
  withDensity(density: DensityModel, features?: Predictor): Predictor<Item> {
    checkOptions(
      'withDensity',
      { density, features },
      {
        density: is.required(rule('a DensityModel', (value) => value instanceof DensityModel)),
        features: rule(
          'a wrapped model, as wrapFeatures gives',
          (value) => value instanceof Predictor,
        ),
      },
      'argument',
    );
    const source = densityScaled(this.sampler.source, density, features?.sampler.source);
    if (features && !features.recipe) return this.around(source);
    return this.around(source, { method: 'withDensity', density, features: features?.recipe });
  }

  /** Disposes every tfjs model that it holds, as after `loadFitted`. Whatever shares them loses them too. */
  dispose(): void {
    if (this.recipe) disposeModels(modelsOf(this.recipe));
  }

  /** The model whose source wraps this one's. */
  private around(source: Source, refinement?: Refinement): Predictor<Item> {
    const { sampler, recipe } = this;
    return new Predictor(
      new Sampler(source, sampler.isList, sampler.seed),
      recipe && refinement && { ...recipe, refinements: [...recipe.refinements, refinement] },
    );
  }

  private async collect(
    x: InputOf<Item>,
    part: 'point' | 'sampled' | Internal,
    options: SampleOptions,
  ): Promise<NdArray<Float32Array>> {
    const { sampler } = this;
    const blocks: Block[] = [];
    const isInternal = part === 'logits' || part === 'features';
    const needs = isInternal ? { point: true, internals: [part] } : { [part]: true };
    const ofLabels = sampler.source.task.multiLabel && part !== 'features';
    for await (const response of sampler.responses(x, 'x', needs, options))
      blocks.push(ofLabels ? oneForEachLabel(response[part]!) : response[part]!);
    if (blocks.length === 0) {
      if (isInternal) return ndarray(new Float32Array(0), [0, 0]);
      const samples = part === 'sampled' ? [sampler.sampleCount(options)] : [];
      const shape = sampler.source.shape?.slice(0, ofLabels ? -1 : undefined) ?? [];
      return ndarray(new Float32Array(0), [0, ...samples, ...shape]);
    }
    const { data, shape } = joinRows(blocks);
    if (part === 'features') checkFinite({ data, shape }, "the model's features");
    if (!isInternal && sampler.source.task.kind === 'classification') markProbabilities(data);
    return ndarray(data, [...shape]);
  }
}
