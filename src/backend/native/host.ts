export interface Modules {
  createRequire(path: string): NodeJS.Require;
}

/**
 * Node's `require`, as seen from this package, or nothing outside Node. It is reached through
 * values alone, with no import for a bundler to follow.
 */
export function nodeRequire(): NodeJS.Require | undefined {
  const host = globalThis.process as NodeJS.Process | undefined;
  if (!host?.versions?.node) return undefined;
  const own = typeof module === 'object' ? module : undefined;
  // Before Node 20.16, the only way to the class of modules is through one of them.
  const modules = (host.getBuiltinModule?.('node:module') ?? own?.constructor) as
    Partial<Modules> | undefined;
  // Inside a bundle for Node, this file may have no path of its own.
  return modules?.createRequire?.(own?.filename ?? host.argv[1] ?? `${host.cwd()}/`);
}
