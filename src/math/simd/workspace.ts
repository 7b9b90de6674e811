import { BINARY_BASE64 } from './binary.generated.js';
import { plainRoutines, type Routines } from './plain.js';

/** Callers copy a block in, run a routine and copy its results out. Nothing is kept there between calls. */
export interface Workspace {
  words: Float64Array;
  routines: Routines;
}

/** The words before this one belong to the routines. */
export const FIRST_WORD = 32;

/** The most that is held between calls, 8 MB, and the module's memory, which never grows. Only rows of over 100,000 values need more. */
const WORDS = 2 ** 20;
const WORDS_IN_PAGE = 2 ** 13;

/** The multiplications that JavaScript does before the module is compiled: a few milliseconds' worth. */
const WORTH_COMPILING = 2 ** 22;

let workSoFar = 0;
let current: Workspace | undefined;

/** Nothing where WebAssembly is absent or forbidden, has no SIMD, or cannot get its memory. */
function compile(): Workspace | undefined {
  try {
    const binary = Uint8Array.from(atob(BINARY_BASE64), (character) => character.charCodeAt(0));
    const module = new WebAssembly.Module(binary);
    const pages = WORDS / WORDS_IN_PAGE;
    const memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
    const { exports } = new WebAssembly.Instance(module, { env: { memory } });
    return { words: new Float64Array(memory.buffer), routines: exports as unknown as Routines };
  } catch {
    return undefined;
  }
}

/**
 * At least `size` words with their routines, SIMD or plain, which give the same bits.
 *
 * @param work - About how many multiplications the caller will do.
 */
export function workspace(size: number, work: number): Workspace {
  if (workSoFar < WORTH_COMPILING && (workSoFar += work) >= WORTH_COMPILING)
    current = compile() ?? current;
  if (current && size <= current.words.length) return current;
  const words = new Float64Array(size);
  const plain = { words, routines: plainRoutines(words) };
  if (size <= WORDS) current = plain;
  return plain;
}

/** How many of `count` rows to take at a time: a multiple of `tile`, in about `budget` words. */
export function blockOf(count: number, width: number, tile: number, budget: number): number {
  return tile * Math.max(1, Math.ceil(Math.min(count, 256, budget / width) / tile));
}

/** A block of vectors stays in the second-level cache while blocks of rows pass through the first. */
export const VECTOR_WORDS = 2 ** 16;
export const ROW_WORDS = 2 ** 12;
