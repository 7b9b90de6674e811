import * as tf from '@tensorflow/tfjs';
import { describe, is, UncertaintyError } from '../../core/index.js';
import {
  ConfiguredLayer,
  firstShape,
  type CallArgs,
  type LayerOptions,
  type OwnRules,
} from '../base/configured-layer.js';
import { callStock, stockOutputShape } from '../base/convolution.js';
import { cloneLayer, copyWeights } from '../base/copy.js';
import { withOverrides } from '../graph/override.js';

type Layer = tf.layers.Layer;
type Config = tf.serialization.ConfigDict;
type Flow = tf.Tensor | tf.Tensor[] | tf.SymbolicTensor | tf.SymbolicTensor[];

export interface WrapperOptions extends LayerOptions {
  /** The layer to run. One that is already built is copied with its weights, and left alone. */
  layer: Layer;
}

/** Gives the value that a weight is to have in one call. */
export type Reparametrization = (training: boolean) => tf.Tensor;

/** The fields of a stock recurrent layer that Bidirectional reads from whatever it wraps. */
interface Recurrent extends Layer {
  returnSequences?: boolean;
  returnState?: boolean;
  states?: tf.Tensor[];
}

/**
 * Runs a layer with some weights replaced by functions of them. The raw weights stay what is
 * trained and saved, and gradients pass through the functions.
 */
export abstract class Reparametrized<
  Options extends WrapperOptions,
  Defaults extends Partial<Options>,
> extends ConfiguredLayer<Options, Defaults> {
  /** The wrapped layer, which holds the raw weights. */
  readonly layer: Layer;
  private replaced = new Map<tf.LayerVariable, Reparametrization>();

  /** @internal */
  constructor(options: Options, rules: Omit<OwnRules<Options>, 'layer'>, defaults: Defaults) {
    const isLayer = {
      expected: 'a tfjs layer',
      accepts: (value: unknown) => value instanceof tf.layers.Layer,
    };
    super(options, { layer: is.required(isLayer), ...rules } as OwnRules<Options>, defaults);
    const { layer } = options;
    this.layer = layer.built ? cloneLayer(layer) : layer;
    this.batchInputShape ??= layer.batchInputShape;
    this.dtype ??= layer.dtype;
    this.supportsMasking = layer.supportsMasking;
    this.inputSpec = layer.inputSpec;
    this._stateful = layer.stateful;
  }

  /** Adds the state that is needed, and says which weights are replaced by what. */
  protected abstract reparametrize(inputShape: tf.Shape): Map<tf.LayerVariable, Reparametrization>;

  /** @internal */
  static override fromConfig<T extends tf.serialization.Serializable>(
    Class: tf.serialization.SerializableConstructor<T>,
    config: Config,
  ): T {
    const { layer, goBackwards, ...rest } = config;
    const { className, config: inner } = layer as { className: string; config: Config };
    const [Inner, parse] = tf.serialization.SerializationMap.getMap().classNameMap[className] ?? [];
    if (!Inner) {
      throw new UncertaintyError(
        'UNSUPPORTED_LAYER',
        `The wrapped layer's class ${describe(className)} is not registered. Call tf.serialization.registerClass on it.`,
      );
    }
    const made = parse(Inner, goBackwards == null ? { ...inner } : { ...inner, goBackwards });
    return super.fromConfig(Class, { ...rest, layer: made as never });
  }

  /** @internal */
  override getConfig(): Config {
    const config = this.layer.getConfig();
    // Bidirectional makes its backward half by flipping goBackwards in this config.
    const direction = 'goBackwards' in config && { goBackwards: config.goBackwards };
    return {
      ...super.getConfig(),
      ...direction,
      layer: { className: this.layer.getClassName(), config },
    };
  }

  protected override innerLayers(): Layer[] {
    return [this.layer];
  }

  /** @internal */
  override build(shapes: tf.Shape | tf.Shape[]): void {
    const { layer, options } = this;
    layer.setFastWeightInitDuringBuild(this.loading || options.layer !== layer);
    layer.build(firstShape(shapes));
    layer.built = true;
    const { initialWeights } = layer as unknown as { initialWeights?: tf.Tensor[] };
    if (options.layer !== layer) copyWeights(options.layer, layer);
    else if (initialWeights) layer.setWeights(initialWeights);
    try {
      this.replaced = this.reparametrize(firstShape(shapes));
    } catch (error) {
      this.disposeWeights();
      throw error;
    }
    this.inputSpec = layer.inputSpec;
    this.built = true;
  }

  /** Any further inputs are an initial state, which the wrapped layer checks. */
  protected override assertInputCompatibility(inputs: Flow): void {
    super.assertInputCompatibility([inputs].flat()[0]);
  }

  /** Starts anew whatever the wrapper estimates from the raw weights. */
  reset(): void {}

  /**
   * Runs `work` while the wrapped layer's weights read as their replacements. They are computed
   * once, and not at each of a recurrent layer's time steps. Call inside `tf.tidy`.
   *
   * @internal
   */
  withEffectiveWeights<T>(training: boolean, work: () => T): T {
    const overrides = [...this.replaced].map(([weight, compute]) => {
      const value = compute(training);
      return [weight, { read: () => value }] as const;
    });
    return withOverrides(overrides, work);
  }

  /** The values that the replaced weights have at inference. They are new tensors, yours to dispose. */
  effectiveWeights(): tf.Tensor[] {
    return tf.tidy(() => [...this.replaced.values()].map((compute) => compute(false)));
  }

  /** @internal */
  override apply(inputs: Flow, args: { initialState?: Flow } = {}): Flow {
    // As in the stock recurrent layers, an initial state becomes further inputs of the graph.
    const { initialState, ...rest } = args;
    return super.apply(initialState ? ([inputs, initialState].flat() as Flow) : inputs, rest);
  }

  /** @internal */
  override call(inputs: tf.Tensor | tf.Tensor[], args: CallArgs = {}): tf.Tensor | tf.Tensor[] {
    return tf.tidy(() => {
      const [x, ...state] = [inputs].flat();
      return this.withEffectiveWeights(args.training ?? false, () =>
        callStock(this.layer, x, state.length ? { ...args, initialState: state } : args),
      );
    });
  }

  /** @internal */
  override computeOutputShape(shapes: tf.Shape | tf.Shape[]): tf.Shape | tf.Shape[] {
    return stockOutputShape(this.layer, firstShape(shapes));
  }

  /** @internal */
  override computeMask(
    inputs: tf.Tensor | tf.Tensor[],
    mask?: tf.Tensor | tf.Tensor[],
  ): tf.Tensor | tf.Tensor[] {
    return this.layer.computeMask(inputs, mask);
  }

  /** @internal */
  override resetStates(): void {
    this.layer.resetStates();
  }

  /** @internal */
  get returnSequences(): boolean | undefined {
    return (this.layer as Recurrent).returnSequences;
  }

  /** @internal */
  get returnState(): boolean | undefined {
    return (this.layer as Recurrent).returnState;
  }

  /** @internal */
  get states(): tf.Tensor[] | undefined {
    return (this.layer as Recurrent).states;
  }
}
