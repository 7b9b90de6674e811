/** An object, and the properties to give it for a while. */
export type Override = readonly [target: object, properties: object];

/**
 * Runs synchronous `work` with properties replaced, and puts everything back even if it throws.
 * This is how a user's layers are run differently without being copied or left changed.
 */
export function withOverrides<T>(overrides: readonly Override[], work: () => T): T {
  const undo: (() => void)[] = [];
  try {
    for (const [target, properties] of overrides) {
      for (const [name, value] of Object.entries(properties) as [string, unknown][]) {
        const before = Object.getOwnPropertyDescriptor(target, name);
        undo.push(() =>
          before
            ? Object.defineProperty(target, name, before)
            : Reflect.deleteProperty(target, name),
        );
        Object.defineProperty(target, name, { value, writable: true, configurable: true });
      }
    }
    return work();
  } finally {
    for (const restore of undo.reverse()) restore();
  }
}
