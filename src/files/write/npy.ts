import { endianness } from 'node:os';
import type { FlatArray } from '../../core/index.js';

/** The header is padded so that the values start at a multiple of this. */
const ALIGNMENT = 64;

/** A `.npy` file in two pieces, of which the second is the array's own memory. */
export function npyPieces({ data, shape }: FlatArray): Uint8Array[] {
  const isFloat = data instanceof Float32Array || data instanceof Float64Array;
  const kind = isFloat ? 'f' : data.constructor.name.startsWith('U') ? 'u' : 'i';
  const type = `${endianness() === 'LE' ? '<' : '>'}${kind}${data.BYTES_PER_ELEMENT}`;
  const fields = `{'descr': '${type}', 'fortran_order': False, 'shape': (${shape.join(', ')},), }`;
  const start = Buffer.from('\x93NUMPY\x01\x00\x00\x00', 'latin1');
  const length =
    Math.ceil((start.length + fields.length + 1) / ALIGNMENT) * ALIGNMENT - start.length;
  start.writeUInt16LE(length, 8);
  return [
    Buffer.concat([start, Buffer.from(`${fields.padEnd(length - 1)}\n`, 'latin1')]),
    new Uint8Array(data.buffer, data.byteOffset, data.byteLength),
  ];
}
