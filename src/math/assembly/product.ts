// The matrix product. It cuts B into blocks that fit the cache and packs each into narrow panels,
// which also undoes a transpose. Then a dense or a sparse tile runs down each panel. Both add
// their terms in the same order, so the choice between them never changes a result.
import { transpose } from './copy';
import { addDenseRows, DENSE_WIDTH } from './dense-tile';
import { at, fillRun, read } from './lanes';
import { allWithin } from './reduce';
import { addSparseRows, listTerms, SPARSE_WIDTH } from './sparse-tile';
import { addDots, addWeightedRows } from './vector-product';

/** The values in a packed block of B, which should fit the second-level cache. */
const BLOCK_SIZE: usize = 65536;
const BLOCK_ROWS: usize = 64;
const DENSE_DEPTH: usize = 256;
/** A sparse tile reads its panel out of order, so the panel must fit the first-level cache. */
const SPARSE_DEPTH: usize = 128;
const SAMPLES: u32 = 128;

/** Room for a block of B, transposed rows of A, and a list of terms for each of those rows. */
export function productScratchBytes(): usize {
  return at(0, BLOCK_SIZE + BLOCK_ROWS * DENSE_DEPTH + BLOCK_ROWS * (2 * SPARSE_DEPTH + 2));
}

/** Whether A has enough zeros (from ReLU, dropout or pooling) to repay the search for them. */
function isSparse(a: usize, stride: usize, transposed: bool, m: usize, n: usize, k: usize): bool {
  if (m < 16 || n < SPARSE_WIDTH || k < 16) return false;
  const length = transposed ? m : k;
  let filled = 0;
  for (let i: u32 = 0; i < SAMPLES; i++) {
    // The golden-ratio sequence covers A evenly, and falls in step with no row length.
    const index = <usize>((<u64>(i * 0x9e3779b9) * <u64>(m * k)) >> 32);
    filled += <i32>(f32.load(at(a, (index / length) * stride + (index % length))) != 0);
  }
  // The measured cost of one value of A, where a dense tile costs 1 for each column of B.
  const density = <f32>filled / <f32>SAMPLES;
  const panels = <f32>((n + SPARSE_WIDTH - 1) / SPARSE_WIDTH);
  return panels * (density * 50 + 1) + 18 < <f32>n;
}

/** Copies up to `width` columns of B into rows of exactly `width`, padded with zeros. */
function packPanel(
  b: usize,
  stride: usize,
  transposed: bool,
  panel: usize,
  depth: usize,
  columns: usize,
  width: usize,
): void {
  if (transposed) {
    if (columns < width) fillRun(panel, depth * width, 0);
    transpose(b, stride, panel, width, depth, columns);
    return;
  }
  for (let p: usize = 0; p < depth; p++, b = at(b, stride)) {
    for (let j: usize = 0; j < width; j += 8, panel += 32) {
      v128.store(panel, read(b, j, columns));
      v128.store(panel, read(b, j + 4, columns), 16);
    }
  }
}

/**
 * Does `partRows` by `partColumns` of `C[m, n] += A[m, k] B[k, n]`, to the same bits however it is cut.
 * A transposed operand is stored the other way round. The addresses are those of the part's corner.
 */
export function addProductPart(
  scratch: usize,
  a: usize,
  b: usize,
  c: usize,
  m: usize,
  n: usize,
  k: usize,
  transposeA: bool,
  transposeB: bool,
  partRows: usize,
  partColumns: usize,
): void {
  if (n == 1 && transposeA) return addWeightedRows(a, m, b, c, k, partRows);
  if (n == 1) return addDots(a, b, c, partRows, k);
  if (m == 1 && transposeB) return addDots(b, a, c, partColumns, k);
  if (m == 1) return addWeightedRows(b, n, a, c, k, partColumns);

  const packed = scratch;
  const turned = at(packed, BLOCK_SIZE);
  const terms = at(turned, BLOCK_ROWS * DENSE_DEPTH);
  const sparse = isSparse(a, transposeA ? m : k, transposeA, partRows, partColumns, k);
  const width = sparse ? SPARSE_WIDTH : DENSE_WIDTH;
  const blockDepth = sparse ? SPARSE_DEPTH : DENSE_DEPTH;
  const blockColumns = BLOCK_SIZE / blockDepth;

  for (let j: usize = 0; j < partColumns; j += blockColumns) {
    const columns = min(blockColumns, partColumns - j);
    for (let p: usize = 0; p < k; p += blockDepth) {
      const depth = min(blockDepth, k - p);
      let done: usize = 0;
      for (; done < columns; done += width) {
        const from = at(b, transposeB ? (j + done) * k + p : p * n + j + done);
        const panel = at(packed, done * depth);
        packPanel(
          from,
          transposeB ? k : n,
          transposeB,
          panel,
          depth,
          min(width, columns - done),
          width,
        );
      }
      // Zero times infinity or NaN is NaN, so zeros may be skipped only if B is finite.
      const skipZeros = sparse && allWithin(packed, done * depth, f32.MAX_VALUE);

      for (let i: usize = 0; i < partRows; i += BLOCK_ROWS) {
        const rows = min(BLOCK_ROWS, partRows - i);
        if (transposeA) transpose(at(a, p * m + i), m, turned, depth, rows, depth);
        const left = transposeA ? turned : at(a, i * k + p);
        const stride = transposeA ? depth : k;
        if (sparse) {
          listTerms(left, stride, terms, rows, depth, skipZeros);
          addSparseRows(terms, packed, at(c, i * n + j), n, rows, columns, depth);
        } else {
          addDenseRows(left, stride, packed, at(c, i * n + j), n, rows, columns, depth);
        }
      }
    }
  }
}
