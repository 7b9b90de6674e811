// Cuts a batch further where it would take too much memory, which may show only when it is there.
import * as tf from '@tensorflow/tfjs';
import { sizeOf } from '../core/index.js';
import { countOf, type Batch } from '../inputs/batches.js';
import { BATCH_VALUES, type Source } from './sources/source.js';

const inputWidth = ({ inputs }: Batch): number =>
  Math.max(1, ...inputs.map(({ shape }) => sizeOf(shape.slice(1))));

function slice(batch: Batch, start: number, count: number): Batch {
  return {
    ...batch,
    inputs: batch.inputs.map((x) => tf.slice(x, start, count)),
    items: batch.items?.slice(start, start + count),
    ids: batch.ids?.subarray(2 * start, 2 * (start + count)),
    first: batch.first + start,
  };
}

/** Chooses how many inputs to run at once, so that the outputs held for them stay near 16 MB. */
export class Pieces {
  /** The values of one input, and of one of its outputs, in the last piece. */
  private seen?: { input: number; output: number };

  /** @param samples - How many are drawn for each input, or 0. */
  constructor(
    private readonly source: Pick<Source, 'shape' | 'members' | 'pointSamples' | 'batchSizeFor'>,
    private readonly samples: number,
  ) {}

  /** The most inputs of which the outputs can be held, if each output has `width` values. */
  rowsFor(width: number): number {
    const { members, pointSamples = members } = this.source;
    return Math.ceil(BATCH_VALUES / (Math.max(this.samples, pointSamples) * width));
  }

  /** The batch in order. A piece's tensors are disposed when the next is asked for. */
  *of(batch: Batch): Generator<Batch> {
    const total = countOf(batch);
    const most = this.source.batchSizeFor?.(batch) ?? total;
    for (let start = 0; start < total;) {
      const count = Math.min(total - start, most, this.rowsFor(this.outputWidth(batch)));
      if (count === total) {
        yield batch;
        return;
      }
      const piece = slice(batch, start, count);
      try {
        yield piece;
      } finally {
        tf.dispose(piece.inputs);
      }
      start += count;
    }
  }

  /** @param output - How many values one output of the piece turned out to have. */
  observe(piece: Batch, output: number): void {
    this.seen = { input: inputWidth(piece), output };
  }

  /** An output of unknown size is taken to grow with its input, as a segmenter's does. */
  private outputWidth(batch: Batch): number {
    const { shape = [0] } = this.source;
    const { input, output } = this.seen ?? { input: 1, output: 1 };
    return sizeOf(shape) || output * Math.max(1, inputWidth(batch) / input);
  }
}
