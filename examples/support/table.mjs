/** Prints aligned columns: text to the left, and numbers to the right with `digits` decimals. */
export function printTable(header, rows, digits = 3) {
  const text = (cell) => (typeof cell === 'number' ? cell.toFixed(digits) : String(cell));
  const lines = [header, ...rows].map((row) => row.map(text));
  const widths = header.map((_, column) => Math.max(...lines.map((line) => line[column].length)));
  lines.splice(
    1,
    0,
    widths.map((width) => '-'.repeat(width)),
  );
  for (const line of lines) {
    const cells = line.map((cell, column) =>
      typeof rows[0][column] === 'number'
        ? cell.padStart(widths[column])
        : cell.padEnd(widths[column]),
    );
    console.log(cells.join('  ').trimEnd());
  }
}

/** The mean of some shares, with its standard error. */
export function describeMean(shares) {
  const average = (values) => values.reduce((sum, value) => sum + value) / values.length;
  const mean = average(shares);
  const error = Math.sqrt(average(shares.map((share) => (share - mean) ** 2)) / shares.length);
  return `${(100 * mean).toFixed(1)}% ± ${(100 * error).toFixed(1)}`;
}
