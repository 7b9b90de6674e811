/** Counts words or categories, to choose those that get an id. */
export class Counts {
  private readonly counts = new Map<string, number>();

  add(item: string): void {
    this.counts.set(item, (this.counts.get(item) ?? 0) + 1);
  }

  /** At most `limit` items, the commonest first. Ties go by code unit, so row order is no matter. */
  commonest(limit: number, minCount: number): string[] {
    return [...this.counts]
      .filter(([, count]) => count >= minCount)
      .sort((a, b) => b[1] - a[1] || (a[0] < b[0] ? -1 : 1))
      .slice(0, limit)
      .map(([item]) => item);
  }
}

export function idsOf(items: readonly string[], first: number): Map<string, number> {
  return new Map(items.map((item, at) => [item, first + at]));
}
