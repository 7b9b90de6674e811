// A flat list with a value for each pixel, token or label looks like one of independent inputs.
// What makes such a list marks it, so that a guarantee which counts rows can refuse it.
const marked = /* @__PURE__ */ new WeakSet<object>();

export function markAsPositions(...lists: object[]): void {
  for (const list of lists) marked.add(list);
}

export function isOfPositions(list: object): boolean {
  return marked.has(list);
}
