// Where a position outside an image or a clip takes its value from.

export type Edge = (index: number, length: number) => number;

/** Repeats the ends. */
export const clamped: Edge = (index, length) => Math.min(Math.max(index, 0), length - 1);

/** Mirrors about the ends, without repeating them. */
export const mirrored: Edge = (index, length) => {
  if (index >= 0 && index < length) return index;
  if (length === 1) return 0;
  const place = Math.abs(index) % (2 * length - 2);
  return place < length ? place : 2 * length - 2 - place;
};
