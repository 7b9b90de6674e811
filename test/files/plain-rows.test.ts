// Text with a row on each line is read in place. It must give what Papa Parse and `Number` give.
import fc from 'fast-check';
import { readDecimal } from '../../src/files/read/decimals.js';
import { openGrid } from '../../src/files/read/formats/grid.js';
import { rowBatches } from '../../src/files/read/formats/rows.js';
import { TextCodes } from '../../src/files/read/text-codes.js';
import { TextFile } from '../../src/files/read/text.js';
import { listOf } from '../support/arbitraries.js';
import { range } from '../support/expect.js';

/** NaN where the text is left to `Number`. */
function decimal(text: string): number {
  const codes = Uint16Array.from(`,${text},`, (letter) => letter.charCodeAt(0));
  const values = new Float64Array(1);
  return readDecimal(codes, 1, '.'.charCodeAt(0), values, 0) === text.length + 1 ? values[0] : NaN;
}

describe('a decimal', () => {
  test('is read to the bit, as programs write it', () => {
    const values = fc
      .tuple(fc.integer(), fc.integer({ min: -60, max: 0 }))
      .map(([seed, power]) => Math.sin(seed) * 10 ** power);
    fc.assert(
      fc.property(values, fc.nat(18), (value, digits) => {
        for (const text of [String(value), value.toExponential(digits), value.toFixed(digits)])
          expect(decimal(text)).toBe(Number(text));
      }),
      { numRuns: 1000 },
    );
  });

  test('is never read wrongly, nor in another form', () => {
    const parts = fc.constantFrom(...'0159.-+eE', '000000', '99999999', '4503599627370497', 'e-30');
    fc.assert(
      fc.property(fc.string({ unit: parts, maxLength: 7 }), (text) => {
        const isPlain = /^-?\d+(\.\d+)?(e[-+]?\d+)?$/i.test(text);
        expect([NaN, isPlain ? Number(text) : NaN]).toContainEqual(decimal(text));
      }),
      { numRuns: 2000 },
    );
  });

  test.each([
    '9007199254740993',
    '4503599627370496.5',
    '1125899906842624.375',
    '1e23',
    '5e-324',
    '1e999',
  ])('%s, at a tie between two numbers or an end of their range, is left to Number', (text) =>
    expect(decimal(text)).toBeNaN(),
  );
});

async function outcomeOf(
  text: string,
  delimiter: string,
  options,
  asText: boolean[],
  plain: boolean,
) {
  const file = new TextFile('t.csv', Buffer.from(text));
  const batches = (takesPlain = plain) => rowBatches(file, delimiter, options.quotes, takesPlain);
  try {
    const head = [...batches(false)].flatMap(({ rows }) => rows).slice(0, 200);
    const grid = {
      path: 't.csv',
      notes: [],
      unit: 'line',
      delimiter,
      head,
      size: file.size,
      batches,
    };
    const table = openGrid(grid, options, () => false);
    const fields = await table.read(
      table.columns.map((column, k) => ({ column, text: asText[k], verbatim: options.verbatim })),
    );
    return { fields, lines: table.lines, notes: table.notes };
  } catch (error) {
    return error.message;
  }
}

test('a table reads as it does cell by cell, with the same errors', async () => {
  const odd = fc.constantFrom(
    ...[
      '',
      ' ',
      '\u00a0',
      '1 ',
      ' 1',
      '"1"',
      '""',
      '"a,b"',
      '"a""b"',
      '"a\nb"',
      'a"b',
      '"',
      ' "a"',
    ],
    ...[
      '1,5',
      '1.234',
      '.5',
      '5.',
      '-0',
      '+1',
      '1E3',
      '1e',
      '1e999',
      '5%',
      '[1]',
      'é',
      '\u0131',
      'a',
      'b',
    ],
  );
  const cell = fc.oneof(
    { weight: 6, arbitrary: fc.double({ min: -9, max: 9, noNaN: true }).map(String) },
    { weight: 6, arbitrary: fc.nat(20).map(String) },
    odd,
  );
  const row = fc.oneof(
    { weight: 12, arbitrary: listOf(cell, 3) },
    fc.array(cell, { maxLength: 5 }),
    fc.constantFrom(['a', 'b', 'c'], ['', '', '']),
  );
  const options = fc.record({
    quotes: fc.constantFrom(true, true, false),
    decimal: fc.constantFrom(undefined, undefined, '.', ','),
    verbatim: fc.boolean(),
  });
  const layout = fc.tuple(
    fc.constantFrom(...',,;\t| '),
    fc.constantFrom('\n', '\r\n'),
    fc.boolean(),
  );
  const rows = fc.array(row, { minLength: 1, maxLength: 6 });
  await fc.assert(
    fc.asyncProperty(
      rows,
      layout,
      options,
      listOf(fc.boolean(), 3),
      async (body, [delimiter, end, closed], given, asText) => {
        const lines = [['a', 'b', 'c'], ...body].map((cells) =>
          cells.map((one) => (given.decimal === ',' ? one.replace('.', ',') : one)).join(delimiter),
        );
        const text = lines.join(end) + (closed ? end : '');
        expect(await outcomeOf(text, delimiter, given, asText, true)).toEqual(
          await outcomeOf(text, delimiter, given, asText, false),
        );
      },
    ),
    { numRuns: 1000 },
  );
});

test.each(['a', 'é'])(
  'lines are whole wherever a piece of the file ends, with %s in them',
  (letter) => {
    for (const end of ['\n', '\r\n', '\r\r\n', '\r']) {
      for (const length of [...range(5).map((short) => 2 ** 18 - short), 2 ** 19 + 5]) {
        const lines = [letter.padEnd(length, 'x'), '1,2', 'y'.repeat(2 ** 19), '3'];
        const pieces = [...new TextFile('t.csv', Buffer.from(lines.join(end))).pieces()];
        expect(pieces.map(({ text }) => text).join('') === lines.join('\n')).toBe(true);
        expect(pieces.slice(0, -1).every(({ text }) => text.endsWith('\n'))).toBe(true);
      }
    }
  },
);

test('texts are numbered in the order that they first come', () => {
  fc.assert(
    fc.property(fc.array(fc.string({ maxLength: 2 }), { size: 'large' }), (texts) => {
      const [codes, distinct] = [new TextCodes(), [...new Set(texts)]];
      expect(texts.map((text) => codes.add(text))).toEqual(
        texts.map((text) => distinct.indexOf(text)),
      );
      expect([...distinct, 'new'].map((text) => codes.find(text))).toEqual([
        ...distinct.keys(),
        -1,
      ]);
    }),
    { numRuns: 30 },
  );
});
