import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { node, ROOT } from '../support/process.js';

test('the sequence example flags every unfamiliar signal by its variance', () => {
  const rows = node('examples/sequences.mjs').match(/ \d\.\d{3} +\d\.\d{3}$/gm);
  expect(rows).toHaveLength(4);
  for (const row of rows) expect(parseFloat(row)).toBeGreaterThan(0.95);
});

test("the README's example runs, and is more uncertain where it has seen no data", () => {
  const [, example] = readFileSync(join(ROOT, 'README.md'), 'utf8').match(/```js\n(.*?)```/s);
  const output = node(
    '--input-type=module',
    '--eval',
    `${example}; console.log(JSON.stringify([...scores]))`,
  );
  const [familiar, unfamiliar] = JSON.parse(output.trim().split('\n').at(-1));
  expect(unfamiliar).toBeGreaterThan(familiar);
});

test('the Lipschitz example prints the table that its page shows', () => {
  const figures = (text) =>
    text
      .match(/^\|? ?(Trained|Normalised|Tuned).*/gm)
      .map((row) => row.match(/\d+\.\d+/g).map(Number));
  expect(figures(node('examples/lipschitz.mjs'))).toEqual(
    figures(readFileSync(join(ROOT, 'docs/lipschitz.md'), 'utf8')),
  );
});
