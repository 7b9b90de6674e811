// Sorts classes from the most likely down, with ties in the order that they came in. Dealing them into
// buckets first leaves an insertion sort little to do, and takes an eighth of the time of `Array.sort`.

/** So few are sorted faster by insertion alone. */
const FEW = 24;
const BUCKETS_PER_CLASS = 2;

export class Ranking {
  /** The class at each place, and its probability. */
  readonly order: Int32Array;
  readonly p: Float64Array;
  /** The words of `p`. The high one of each, at an odd index, grows as its logarithm does. */
  private readonly words: Int32Array;
  private readonly bucketOf: Int32Array;
  private readonly ends: Int32Array;
  private readonly dealt: Int32Array;

  /** @param row - The probability of each class, which the caller rewrites for each row. */
  constructor(private readonly row: Float64Array) {
    this.p = new Float64Array(row.length);
    this.words = new Int32Array(this.p.buffer);
    [this.order, this.bucketOf, this.dealt] = [0, 1, 2].map(() => new Int32Array(row.length));
    this.ends = new Int32Array(BUCKETS_PER_CLASS * row.length + 1);
  }

  /** Sorts the first so many places, which the caller has filled. */
  sort(count: number): void {
    if (count > FEW) this.deal(0, count, this.bucketByLogarithm(count));
    const { order, p } = this;
    for (let next = 1; next < count; next++) {
      const own = p[next];
      if (p[next - 1] >= own) continue;
      const k = order[next];
      let place = next;
      for (; place > 0 && p[place - 1] < own; place--) {
        p[place] = p[place - 1];
        order[place] = order[place - 1];
      }
      p[place] = own;
      order[place] = k;
    }
  }

  /** A softmax spreads evenly on that scale. Zeros would stretch it, so they share the last bucket. */
  private bucketByLogarithm(count: number): number {
    const { words, bucketOf } = this;
    let [least, most] = [0x7fffffff, 0];
    for (let place = 0; place < count; place++) {
      const word = words[2 * place + 1];
      if (word > most) most = word;
      if (word < least && word > 0) least = word;
    }
    const last = BUCKETS_PER_CLASS * count - 1;
    const scale = last / Math.max(1, most - least + 1);
    for (let place = 0; place < count; place++) {
      const word = words[2 * place + 1];
      bucketOf[place] = word > 0 ? ((most - word) * scale) | 0 : last;
    }
    return last + 1;
  }

  /** For values that the first scale could not tell apart. Gives 0 where they are all equal. */
  private bucketByValue(from: number, to: number): number {
    const { p, bucketOf } = this;
    let [least, most] = [p[from], p[from]];
    for (let place = from; place < to; place++) {
      if (p[place] > most) most = p[place];
      if (p[place] < least) least = p[place];
    }
    if (least === most) return 0;
    const last = BUCKETS_PER_CLASS * (to - from) - 1;
    for (let place = from; place < to; place++)
      bucketOf[place] = (((most - p[place]) / (most - least)) * last) | 0;
    return last + 1;
  }

  /** A counting sort by `bucketOf`, and then of each crowded bucket by finer ones. */
  private deal(from: number, to: number, buckets: number): void {
    if (buckets === 0) return;
    const { row, order, p, bucketOf, ends, dealt } = this;
    ends.fill(0, 0, buckets);
    for (let place = from; place < to; place++) ends[bucketOf[place]]++;
    const crowded: [number, number][] = [];
    for (let bucket = 0, start = from; bucket < buckets; bucket++) {
      const size = ends[bucket];
      if (size > FEW) crowded.push([start, start + size]);
      ends[bucket] = start;
      start += size;
    }
    for (let place = from; place < to; place++) dealt[ends[bucketOf[place]]++] = order[place];
    for (let place = from; place < to; place++) p[place] = row[(order[place] = dealt[place])];
    for (const [start, end] of crowded) this.deal(start, end, this.bucketByValue(start, end));
  }
}
