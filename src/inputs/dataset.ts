import * as tf from '@tensorflow/tfjs';
import { describe, isRecord, UncertaintyError, type FlatArray } from '../core/index.js';
import { readElements } from './elements.js';
import { splitInputs } from './inputs.js';
import { isItem, type ItemUse } from './items.js';
import { joinRows, sameRowShapes } from './regroup.js';
import { download, isTensor, matchesSpec, type InputSpec } from './rows.js';

/** Some rows of a dataset: an array for each input, or items. */
type Part = FlatArray[] | { items: unknown[] };

/** The items in one element of a dataset, or nothing where it is to be read as numbers. */
async function readItems(
  x: unknown,
  name: string,
  use: ItemUse,
  batched?: boolean,
): Promise<unknown[] | undefined> {
  if (isTensor(x)) {
    // A dataset's own batch() makes a tensor of strings.
    if (x.dtype !== 'string' && use !== 'always') return undefined;
    const values = await x.array();
    const isBatch = x.rank > 0 && (batched ?? x.rank > (x.dtype === 'string' ? 0 : 1));
    return isBatch ? (values as unknown[]) : [values];
  }
  if (!isItem(x, use)) return undefined;
  if (typeof x === 'object' && x && Object.values(x).some(isTensor)) {
    throw new UncertaintyError(
      'INVALID_INPUT',
      `${name} is ${describe(x)}, which holds tensors. Give a dataset of single items without ` +
        'batch(), or map each element to one tensor, or to a list of them for several inputs.',
    );
  }
  return batched && Array.isArray(x) ? (x as unknown[]) : [x];
}

/** One of an element's arrays. It is copied, since a generator may fill the same buffer again. */
export async function readValue(value: unknown, name: string): Promise<FlatArray> {
  if (typeof value === 'number') return { data: Float64Array.of(value), shape: [] };
  if (isTensor(value) && value.isDisposed) {
    throw new UncertaintyError(
      'INVALID_INPUT',
      `${name} is a disposed tensor. An element's tensors are disposed once it is read, so give ` +
        'each element new ones, or clones of those that you keep.',
    );
  }
  const { data, shape } = await download(value, name);
  return { data: Array.isArray(value) ? data : data.slice(), shape };
}

/** Whether an array is a batch for an input of the expected shape, and not one example. */
export function holdsBatch(shape: readonly number[], expected: tf.Shape): boolean {
  return (
    shape.length > 0 &&
    !matchesSpec([1, ...shape], expected) &&
    (shape.length >= expected.length || expected[1] === 1)
  );
}

/** Reads one element of a dataset as a batch: an array for each input, with a leading row axis. */
async function readElement(
  element: unknown,
  name: string,
  specs?: readonly InputSpec[],
  batched?: boolean,
  use?: ItemUse,
): Promise<Part> {
  const x = isRecord(element) && 'xs' in element ? element.xs : element;
  const items = use && (await readItems(x, name, use, batched));
  if (items) return { items };
  const inputs = splitInputs(
    x,
    name,
    specs?.map((spec) => spec.name),
  );
  return Promise.all(
    inputs.map(async ({ name, value }, i) => {
      const { data, shape } = await readValue(value, name);
      const expected = specs?.[i].shape;
      const isBatch =
        batched ??
        (expected ? holdsBatch(shape, expected) : value instanceof tf.Tensor && shape.length > 1);
      return { data, shape: isBatch ? shape : [1, ...shape] };
    }),
  );
}

function canJoin(a: Part, b: Part): boolean {
  if ('items' in a || 'items' in b) return 'items' in a && 'items' in b;
  return sameRowShapes(a, b);
}

function join(parts: Part[]): Part {
  if ('items' in parts[0])
    return { items: (parts as { items: unknown[] }[]).flatMap(({ items }) => items) };
  return joinRows(parts as FlatArray[][]);
}

/**
 * Reads a dataset of examples or of batches in chunks of at least `rows` rows. A chunk ends early
 * where the shape changes, as with sequences of different lengths.
 */
export async function* datasetChunks(
  dataset: tf.data.Dataset<tf.TensorContainer>,
  name: string,
  rows: number,
  specs?: readonly InputSpec[],
  batched?: boolean,
  use?: ItemUse,
): AsyncGenerator<Part> {
  const read = (element: unknown, name: string): Promise<Part> =>
    readElement(element, name, specs, batched, use);
  let waiting: Part[] = [];
  let count = 0;
  for await (const element of readElements(dataset, name, read)) {
    if (count >= rows || (waiting.length > 0 && !canJoin(waiting[0], element))) {
      yield join(waiting);
      [waiting, count] = [[], 0];
    }
    waiting.push(element);
    count += 'items' in element ? element.items.length : element[0].shape[0];
  }
  if (waiting.length) yield join(waiting);
}
