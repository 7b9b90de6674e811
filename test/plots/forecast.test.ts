import { plotForecast } from '../../src/entries/plots.js';
import { expectClose, expectRejection, range } from '../support/expect.js';
import { all, readFigure, texts } from '../support/pages.js';

const PIXEL = 1e-3;
const read = async (...args) => readFigure(await plotForecast(...args));
const symbols = (figure, name) =>
  all(figure.root, `.${name} path`).flatMap((mark) =>
    figure.shapeOf(mark.getAttribute('transform').split(')')[0]),
  );

test('shows the history, the forecast, the band of each step, and which outcomes it held', async () => {
  const band = { lower: [[3, 2, 1]], upper: [[5, 7, 9]], warnings: [] };
  const figure = await read([4, 5, 6], band, { history: [1, 2], y: [5, 7.5] });
  expectClose(figure.path('history'), [-1, 1, 0, 2], PIXEL);
  expectClose(figure.path('curve'), [1, 4, 2, 5, 3, 6], PIXEL);
  const ends = [0.5, 1.5, 1.5, 2.5, 2.5, 3.5];
  const side = ([bounds]) => ends.map((x, i) => [x, bounds[i >> 1]]);
  expectClose(figure.path('band'), [side(band.upper), side(band.lower).reverse()], PIXEL);
  expectClose([figure.dots('held'), symbols(figure, 'missed')], [1, 5, 2, 7.5], PIXEL);
  expect(figure.legend).toEqual(['History', 'Forecast', 'Band', 'Came true', 'Missed, 1 of 2']);
});

test('an infinite band holds everything, and an empty one nothing', async () => {
  const band = { lower: [-Infinity, Infinity, 2, 0], upper: [Infinity, -Infinity, 2, 4] };
  const figure = await read([1, 1, 2, 2], band, { y: [9, 1, 3, null] });
  expectClose(
    [symbols(figure, 'empty'), symbols(figure, 'missed')],
    [2, 1, 3, 2, 2, 1, 3, 3],
    PIXEL,
  );
  const outline = figure.path('band');
  expectClose(
    outline.map(([x]) => x),
    [0.5, 1.5, 1.5, 0.5, 3.5, 4.5, 4.5, 3.5],
    PIXEL,
  );
  expect([outline[0][1] > 9, outline[2][1] < 0]).toEqual([true, true]);
  expect(symbols(figure, 'unbounded')).toHaveLength(2);
  expect(figure.legend.slice(-3)).toEqual(['Missed, 2 of 3', 'No bound', 'Empty band']);
});

test('a long series gives a small file, and keeps its peak and its miss', async () => {
  const flat = (value) => Array(20_000).fill(value);
  const history = flat(0).with(7001, null).with(7002, 5);
  const drawn = await plotForecast(
    flat(0),
    { lower: flat(-1), upper: flat(1) },
    { history, y: flat(0).with(12_344, 3) },
  );
  const figure = await readFigure(drawn);
  expect(drawn.svg.length).toBeLessThan(100_000);
  expectClose(Math.max(...figure.path('history').map(([, value]) => value)), 5, PIXEL);
  expectClose(symbols(figure, 'missed'), [12_345, 3], PIXEL);
});

const HOUR = 3_600_000;
const every = (hours, count, start = '2023-12-30') =>
  range(count).map((i) => new Date(Date.parse(start) + i * hours * HOUR));

test.each([
  [undefined, ['1', '2', '3'], 'Steps ahead'],
  [[2022, 2023, 2024], ['2022', '2023', '2024'], 'Time'],
  [every(24, 3), ['30 Dec', '31 Dec', '1 Jan'], '2023 to 2024'],
  [every(24, 100), ['Jan 2024', 'Feb 2024', 'Mar 2024', 'Apr 2024'], 'Month'],
  [every(24, 800), ['2024', '2025', '2026'], 'Year'],
  [
    ['2024-03-01 09:30', '2024-03-01T10:30', '2024-03-01T13:30+02:00'],
    ['09:30', '10:30', '11:30'],
    '1 Mar 2024, UTC',
  ],
])('times %# are marked where they lie', async (times, ticks, label) => {
  const ones = Array(times?.length ?? 3).fill(1);
  const figure = await read(ones, { lower: ones.map(() => 0), upper: ones }, { times });
  expect(figure.ticks('x').map((tick) => tick.label)).toEqual(ticks);
  expect(texts(figure.root, '[aria-label="x-axis label"] text')).toEqual([label]);
  if (ones.length > 3) return;
  const drawn = figure.root
    .querySelector('.curve path')
    .getAttribute('d')
    .match(/[\d.]+(?=,)/g);
  expectClose(
    drawn.map(Number),
    figure.ticks('x').map(({ pixel }) => pixel),
    PIXEL,
  );
});

test('bad input is named, with its mend', async () => {
  const band = { lower: [0, 0], upper: [2, 2] };
  const refuses = (options, ...error) =>
    expectRejection(plotForecast([1, 1], band, options), ...error);
  await expectRejection(plotForecast([1], [0], [2]), 'INVALID_OPTION');
  await expectRejection(plotForecast([1], [0]), 'INVALID_INPUT', '{ lower, upper }');
  await expectRejection(
    plotForecast(
      [
        [1, 1],
        [1, 1],
      ],
      band,
    ),
    'SHAPE_MISMATCH',
    'one forecast at a time',
  );
  await expectRejection(plotForecast([1, NaN], band), 'NON_FINITE_VALUE', 'mean[1]');
  await refuses({ y: [1, 1, 1] }, 'SHAPE_MISMATCH', 'y has 3');
  await refuses({ history: [1], times: [1, 2] }, 'INVALID_OPTION', '1 for the history');
  await refuses({ times: [2, 1] }, 'INVALID_OPTION', 'in order');
  for (const time of ['03/04/2024', '2024-02-30', new Date(NaN), 5, null])
    await refuses({ times: ['2024-01-01', time] }, 'INVALID_OPTION', 'times[1] is');
});
