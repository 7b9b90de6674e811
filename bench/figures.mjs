// How both benchmarks sum up their rounds and runs.
export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(values.length - 1) >> 1] + sorted[values.length >> 1]) / 2;
}

/** Such as `1.42 to 1.57x`. */
export function range(ratios) {
  const ends = [Math.min(...ratios), Math.max(...ratios)];
  return `${[...new Set(ends.map((end) => end.toFixed(ends[1] < 3 ? 2 : 1)))].join(' to ')}x`;
}
