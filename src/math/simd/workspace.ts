import { NARROW_BASE64, WIDE_BASE64 } from './binary.generated.js';
import { plainNarrowRoutines, type NarrowRoutines } from './plain-narrow.js';
import { plainWideRoutines, type WideRoutines } from './plain-wide.js';

export type Routines = WideRoutines & NarrowRoutines;

/** Callers copy a block in, run a routine and copy its results out. Nothing is kept there between calls. */
export interface Workspace {
  /** Three views of one memory. */
  words: Float64Array;
  singles: Float32Array;
  bytes: Int8Array;
  routines: Routines;
}

/** The words before this one belong to the routines. */
export const FIRST_WORD = 32;

/**
 * The modules' memory, 8 MB, which never grows, and the most that is held between calls without them.
 * Only rows of over 100,000 values need more, and get a plain workspace for one call.
 */
const WORDS = 2 ** 20;
const WORDS_IN_PAGE = 2 ** 13;

/** The multiplications that JavaScript does before the modules are compiled: a few milliseconds' worth. */
const WORTH_COMPILING = 2 ** 22;

let workSoFar = 0;
let current: Workspace | undefined;

function workspaceOn(buffer: ArrayBuffer, routines: Routines): Workspace {
  const [words, singles] = [new Float64Array(buffer), new Float32Array(buffer)];
  return { words, singles, bytes: new Int8Array(buffer), routines };
}

/** Nothing where WebAssembly is absent or forbidden, has no SIMD, or cannot get its memory. */
function compile(): Workspace | undefined {
  try {
    const pages = WORDS / WORDS_IN_PAGE;
    const memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
    const [wide, narrow] = [WIDE_BASE64, NARROW_BASE64].map((base64) => {
      const binary = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
      return new WebAssembly.Instance(new WebAssembly.Module(binary), { env: { memory } }).exports;
    });
    return workspaceOn(memory.buffer, { ...wide, ...narrow } as unknown as Routines);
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
  const plain = workspaceOn(words.buffer, {
    ...plainWideRoutines(words),
    ...plainNarrowRoutines(words),
  });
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
