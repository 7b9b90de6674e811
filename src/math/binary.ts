import { BINARY_BASE64 } from './binary.generated.js';

/** The module's one import, with its section's id and length: as built, and shared, of up to 4 GB. */
const OWN_MEMORY = '\x02\x0f\x01\x03env\x06memory\x02\x00\x00';
const SHARED_MEMORY = '\x02\x12\x01\x03env\x06memory\x02\x03\x00\x80\x80\x04';

/**
 * Compiles the SIMD routines of `assembly`. It rejects where WebAssembly has no SIMD.
 *
 * @param shared - Whether they are to work on a memory that threads share.
 */
export function compileRoutines(shared = false): Promise<WebAssembly.Module> {
  const binary = atob(BINARY_BASE64).replace(OWN_MEMORY, shared ? SHARED_MEMORY : OWN_MEMORY);
  return WebAssembly.compile(Uint8Array.from(binary, (character) => character.charCodeAt(0)));
}
