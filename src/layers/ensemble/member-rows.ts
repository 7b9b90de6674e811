// The two ends of an ensemble in one model, which let stock tfjs run it on plain batches.
import * as tf from '@tensorflow/tfjs';
import { is } from '../../core/index.js';
import {
  ConfiguredLayer,
  firstShape,
  onlyInput,
  type CallArgs,
  type LayerOptions,
} from '../base/configured-layer.js';
import { tileRows } from '../base/tensors.js';
import type { LayerTraits } from '../sampling/traits.js';
import type { MemberSettings } from './member-layer.js';

export interface TileMembersOptions
  extends LayerOptions, Pick<MemberSettings, 'ensembleSize' | 'tileTraining'> {}

const DEFAULTS = { ensembleSize: 4, tileTraining: true };

/** The layer that {@link tileMembers} makes. */
export class TileMembers extends ConfiguredLayer<TileMembersOptions, typeof DEFAULTS> {
  static className = 'TileMembers';
  readonly uncertainty: LayerTraits = { skip: true };

  constructor(options: TileMembersOptions = {}) {
    super(options, { ensembleSize: is.count, tileTraining: is.boolean }, DEFAULTS);
  }

  /** @internal */
  override computeOutputShape(shapes: tf.Shape | tf.Shape[]): tf.Shape {
    return firstShape(shapes).with(0, null);
  }

  /** @internal */
  override call(inputs: tf.Tensor | tf.Tensor[], { training = false }: CallArgs = {}): tf.Tensor {
    const x = onlyInput(inputs);
    const { ensembleSize, tileTraining } = this.options;
    // A last batch that the members cannot share equally is repeated instead.
    const split = training && !tileTraining && x.shape[0] % ensembleSize === 0;
    return tf.tidy(() => tileRows(x, split ? 1 : ensembleSize));
  }
}
tf.serialization.registerClass(TileMembers);

/** The layer that {@link splitMembers} makes. */
export class SplitMembers extends ConfiguredLayer<LayerOptions, object> {
  static className = 'SplitMembers';
  readonly uncertainty: LayerTraits = { skip: true };

  constructor(options: LayerOptions = {}) {
    super(options, {}, {});
  }

  /** @internal */
  override computeOutputShape(shapes: tf.Shape | tf.Shape[]): tf.Shape {
    if (!Array.isArray(shapes[1])) {
      throw this.refuse(
        "it takes two inputs: the members' rows, and the model's input, which tells the batch size.",
        'SHAPE_MISMATCH',
      );
    }
    // The number of copies differs between training and inference.
    return [null, null, ...firstShape(shapes).slice(1)];
  }

  /** @internal */
  override call([rows, input]: tf.Tensor[]): tf.Tensor {
    return tf.tidy(() => {
      const [count, rest] = [input.shape[0], rows.shape.slice(1)];
      const byCopy = tf.reshape(rows, [rows.shape[0] / count, count, -1]);
      return tf.reshape(tf.transpose(byCopy, [1, 0, 2]), [count, -1, ...rest]);
    });
  }
}
tf.serialization.registerClass(SplitMembers);

/** Repeats a batch for each member, at the start of an ensemble that stock tfjs is to run. */
export function tileMembers(options?: TileMembersOptions): TileMembers {
  return new TileMembers(options);
}

/**
 * Turns the members' rows into [B, M, ...], at the end of such an ensemble.
 *
 * @example
 * const outputs = splitMembers().apply([memberRows, input]);
 */
export function splitMembers(options?: LayerOptions): SplitMembers {
  return new SplitMembers(options);
}
