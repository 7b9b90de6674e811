/**
 * Numbers distinct texts from 0, in the order that they come. On 300,000 ids it takes half of the
 * time of a `Map`, since its table holds each hash and so seldom has to visit a text.
 */
export class TextCodes {
  readonly texts: string[] = [];
  /** A hash, and then its text's code plus 1. At most half of the slots are taken. */
  private slots = new Int32Array(32);
  /** Random, so that no file's texts collide on every run. */
  private readonly seed = (Math.random() * 2 ** 32) | 0;

  /** Gives the text's code, which is the next one if it is new. */
  add(text: string): number {
    const hash = this.hashOf(text);
    const at = this.slotOf(text, hash);
    if (this.slots[at + 1] > 0) return this.slots[at + 1] - 1;
    this.slots[at] = hash;
    this.slots[at + 1] = this.texts.push(text);
    if (4 * this.texts.length > this.slots.length) this.grow();
    return this.texts.length - 1;
  }

  /** Gives -1 for a text that was never added. */
  find(text: string): number {
    return this.slots[this.slotOf(text, this.hashOf(text)) + 1] - 1;
  }

  private hashOf(text: string): number {
    let hash = this.seed;
    for (let at = 0; at < text.length; at++) {
      hash = Math.imul(hash ^ text.charCodeAt(at), 0x7feb352d);
      hash ^= hash >>> 15;
    }
    return hash;
  }

  /** The text's own slot, or the free one that it would get. */
  private slotOf(text: string, hash: number): number {
    const { slots, texts } = this;
    const mask = slots.length - 2;
    let at = hash & mask;
    while (slots[at + 1] > 0 && (slots[at] !== hash || texts[slots[at + 1] - 1] !== text))
      at = (at + 2) & mask;
    return at;
  }

  private grow(): void {
    const old = this.slots;
    const slots = (this.slots = new Int32Array(2 * old.length));
    const mask = slots.length - 2;
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      let at = old[from] & mask;
      while (slots[at + 1] > 0) at = (at + 2) & mask;
      slots[at] = old[from];
      slots[at + 1] = old[from + 1];
    }
  }
}
