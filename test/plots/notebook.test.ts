import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { readFigure } from '../support/pages.js';
import { ROOT, runModule } from '../support/process.js';

/** A cell's code, with the value that a kernel would show for it kept in `shown`. */
function showing(code: string) {
  const last = ts.createSourceFile('cell.js', code, ts.ScriptTarget.Latest).statements.at(-1);
  if (!ts.isExpressionStatement(last)) return code;
  return `${code.slice(0, last.pos)}\nshown.push(${code.slice(last.pos, last.expression.end)});`;
}

test("the notebook's cells run, and show its figures", async () => {
  const { cells } = JSON.parse(readFileSync(join(ROOT, 'examples/notebook.ipynb'), 'utf8'));
  const code = cells.filter((cell) => cell.cell_type === 'code');
  const [backend, metrics, ...bundles] = runModule(`const shown = [];
    ${code.map(({ source }) => showing(source.join(''))).join('\n')}
    console.log(JSON.stringify(shown.map((one) => one[Symbol.for('Jupyter.display')]?.() ?? one)));`);
  expect(backend).toBe('wasm');
  expect(metrics.accuracy).toBeGreaterThan(0.85);
  const names = [];
  for (const bundle of bundles) {
    const { root } = await readFigure({ svg: bundle['image/svg+xml'] });
    names.push(root.getAttribute('aria-label'));
  }
  expect(names).toEqual([
    'Map: Variance',
    'Histogram: Variance',
    'Reliability diagram',
    'Risk-coverage curve',
  ]);
});
