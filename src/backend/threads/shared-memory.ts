// Other threads can reach the tensors only if the stock module declares its memory shared. That is
// one bit in its file, and the stock loader has no hook through which to change the file.

/** The section of memories: its id, its length, one memory, and the flag for "has a maximum". */
const MEMORY_SECTION = '\x05\x07\x01\x01';
const SHARED_FLAG = 2;
/** An export that only the stock module has. It and that section are in the file's first bytes. */
const STOCK_EXPORT = 'register_tensor';
const HEAD_BYTES = 4096;

type Instantiate = (source: never, ...rest: unknown[]) => Promise<unknown>;

/** A copy of the stock module with its memory shared, or nothing for any other module. */
function sharedCopy(file: BufferSource): Uint8Array | undefined {
  const bytes = ArrayBuffer.isView(file)
    ? new Uint8Array(file.buffer, file.byteOffset, file.byteLength)
    : new Uint8Array(file);
  const head = String.fromCharCode(...bytes.subarray(0, HEAD_BYTES));
  const section = head.indexOf(MEMORY_SECTION);
  if (section < 0 || !head.includes(STOCK_EXPORT)) return undefined;
  const copy = bytes.slice();
  copy[section + MEMORY_SECTION.length - 1] |= SHARED_FLAG;
  return copy;
}

/** Node can share memory, and so can a cross-origin isolated page. */
export function canShareMemory(): boolean {
  return typeof SharedArrayBuffer === 'function' && globalThis.crossOriginIsolated !== false;
}

export function isShared({ buffer }: WebAssembly.Memory): boolean {
  // By name, since a sandbox such as jest's has classes of its own.
  return (buffer as ArrayBufferLike)[Symbol.toStringTag] === 'SharedArrayBuffer';
}

/**
 * Starts the stock backend on shared memory. While it starts, we stand before WebAssembly's two
 * ways to instantiate. Other modules pass unchanged, as does this one if sharing fails.
 */
export async function withSharedMemory<T>(start: () => Promise<T>): Promise<T> {
  if (!canShareMemory()) return start();
  const { instantiate } = WebAssembly;
  const intercept = <Source>(
    name: 'instantiate' | 'instantiateStreaming',
    read: (source: Source) => Promise<BufferSource>,
  ): (() => void) => {
    const original = WebAssembly[name] as Instantiate | undefined;
    if (!original) return () => undefined;
    const replacement = async (source: Source, ...rest: unknown[]): Promise<unknown> => {
      const shared = await read(source)
        .then(sharedCopy)
        .then((copy) => copy && (instantiate as Instantiate)(copy as never, ...rest))
        .catch(() => undefined);
      return shared ?? original(source as never, ...rest);
    };
    Reflect.set(WebAssembly, name, replacement);
    return () => WebAssembly[name] === replacement && Reflect.set(WebAssembly, name, original);
  };
  const restores = [
    intercept('instantiate', (file: BufferSource) => Promise.resolve(file)),
    intercept('instantiateStreaming', async (response: Response | Promise<Response>) =>
      (await response).clone().arrayBuffer(),
    ),
  ];
  try {
    return await start();
  } finally {
    for (const restore of restores) restore();
  }
}
