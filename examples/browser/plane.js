// The square that the points lie in. A point is { x, y, label }, and y grows downwards.

/** Both axes run from -REACH to REACH. */
export const REACH = 4;

/** A map has this many cells a side. */
export const CELLS = 64;

/** Between a coordinate and its share of the square's side, from 0 to 1. */
export const fromShare = (share) => (2 * share - 1) * REACH;
export const toShare = (coordinate) => (coordinate / REACH + 1) / 2;

/** The centre of each cell, row by row. */
export const GRID = Array.from({ length: CELLS ** 2 }, (_, cell) =>
  [cell % CELLS, Math.floor(cell / CELLS)].map((index) => fromShare((index + 0.5) / CELLS)),
);

const jitter = (spread) => spread * (Math.random() - Math.random());
const scatter = (count, spread, place) =>
  Array.from({ length: count }, (_, i) => {
    const { x, y, label } = place(i / (count - 1), i);
    return { x: x + jitter(spread), y: y + jitter(spread), label };
  });

export const PRESETS = {
  moons: () =>
    scatter(100, 0.22, (along, i) => {
      const side = i % 2 ? -1 : 1;
      const angle = Math.PI * along;
      return {
        x: side * (1.3 * Math.cos(angle) - 0.65),
        y: side * (0.3 - 1.3 * Math.sin(angle)),
        label: i % 2,
      };
    }),
  islands: () =>
    scatter(60, 0.5, (_, i) => {
      const angle = (Math.PI / 2) * i + 0.4;
      return { x: 1.8 * Math.cos(angle), y: 1.8 * Math.sin(angle), label: i % 2 };
    }),
  none: () => [],
};
