import type { BenchmarkResults } from '../../evaluation/benchmark/results.js';
import { cellsOf, failuresOf, methodOf, titleOf } from './cells.js';

/** Text that Markdown shows as it is, on one line. */
const plain = (text: string): string =>
  text.replace(/\s+/g, ' ').replace(/[\\`*_[\]<>|&~#!$]|:(?=\/\/)/g, '\\$&');

export function toMarkdown(benchmark: BenchmarkResults): string {
  const [headings, ...rows] = cellsOf(benchmark).map((row) => row.map(plain));
  const table = [headings, headings.map((_, i) => (i ? '--:' : ':--')), ...rows].map(
    (row) => `| ${row.join(' | ')} |`,
  );
  const parts = [
    `# ${plain(titleOf(benchmark))}`,
    table.join('\n'),
    plain(methodOf(benchmark)),
    failuresOf(benchmark)
      .map((text) => `- ${plain(text)}`)
      .join('\n'),
  ];
  return `${parts.filter(Boolean).join('\n\n')}\n`;
}
