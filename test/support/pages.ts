// Reads figures and reports back, as their reader would.
const TAG = /<(\/?)([a-zA-Z][\w-]*)(?: [\w:-]+="[^"<]*")*(\/?)>/g;

/** Fails unless the text is XML with balanced tags, which a forgiving parser would not tell. */
export function expectWellFormed(xml: string) {
  const open = [];
  const text = xml.replace(TAG, (_, closes, name, empty) => {
    if (closes) expect(open.pop()).toBe(name);
    else if (!empty) open.push(name);
    return '';
  });
  expect(open).toEqual([]);
  expect(text).not.toMatch(/[<>]/);
  expect(xml).not.toMatch(/&(?!(amp|lt|gt|quot|#39);)|(?![\t\n\r\x7f-\x9f])\p{Cc}|\p{Cs}/u);
}

/** The letters of an encoded picture can spell anything. */
const withoutPictures = (text: string) => text.replace(/;base64,[^"]*/g, '');

export async function parsePage(html: string) {
  const { parseHTML } = await import('linkedom/worker');
  return parseHTML(html).document;
}

export const all = (node, selector: string) => [...node.querySelectorAll(selector)];
export const texts = (node, selector: string) => all(node, selector).map((one) => one.textContent);

const numbers = (text: string) => (text.match(/-?[\d.]+(e-?\d+)?/g) ?? []).map(Number);
const pairs = (text: string) =>
  numbers(text).flatMap((value, i, list) => (i % 2 ? [[list[i - 1], value]] : []));

function valueOf(label: string) {
  const unit = { '%': 0.01, k: 1e3, M: 1e6, B: 1e9 }[label.at(-1)] ?? 1;
  return parseFloat(label.replace('−', '-')) * unit;
}

function ticksOf(panel, axis: 'x' | 'y') {
  return all(panel, `[aria-label="${axis}-axis tick label"] text`).map((tick) => ({
    label: tick.textContent,
    pixel: numbers(tick.getAttribute('transform'))[axis === 'x' ? 0 : 1],
  }));
}

/** From pixels to values, by the first and last labels that the axis shows. */
function scaleOf(panel, axis: 'x' | 'y') {
  const ticks = ticksOf(panel, axis);
  const [first, last] = [ticks[0], ticks.at(-1)];
  return (pixel: number) =>
    valueOf(first.label) +
    ((pixel - first.pixel) / (last.pixel - first.pixel)) *
      (valueOf(last.label) - valueOf(first.label));
}

/** The marks of a figure, in the units of its axes. Stacked panels may share an x axis. */
export async function readFigure({ svg }: { svg: string }, { xPanel = 0, yPanel = 0 } = {}) {
  expectWellFormed(svg);
  expect(svg).not.toMatch(/NaN|Infinity|undefined/);
  const root = (await parsePage(`<html><body>${svg}</body></html>`)).querySelector('svg');
  const panels = all(root, 'g[text-anchor="middle"]').filter((g) => g.parentNode === root);
  const [x, y] = [scaleOf(panels[xPanel], 'x'), scaleOf(panels[yPanel], 'y')];
  const marks = (name: string, tag: string, ...attributes: string[]) =>
    all(root, `.${name} ${tag}`).map((mark) => attributes.map((key) => +mark.getAttribute(key)));
  const shapeOf = (path: string) => pairs(path).map(([across, up]) => [x(across), y(up)]);
  return {
    root,
    panels,
    x,
    shapeOf,
    legend: texts(root, '[aria-label="legend"] text'),
    ticks: (axis: 'x' | 'y', panel = 0) => ticksOf(panels[panel], axis),
    path: (name: string) => shapeOf(root.querySelector(`.${name} path`).getAttribute('d')),
    dots: (name: string) => marks(name, 'circle', 'cx', 'cy').map(([a, b]) => [x(a), y(b)]),
    /** Each as its x and y at one end, then at the other. */
    rules: (name: string) =>
      marks(name, 'line', 'x1', 'y1', 'x2', 'y2').map(([a, b, c, d]) => [x(a), y(b), x(c), y(d)]),
    /** Each as left, right and top. */
    bars: (name: string) =>
      marks(name, 'rect', 'x', 'width', 'y').map(([a, width, b]) => [x(a), x(a + width), y(b)]),
  };
}

export async function readReport(html: string) {
  const page = await parsePage(html);
  for (const svg of html.match(/<svg.*?<\/svg>/gs) ?? []) expectWellFormed(svg);
  expect(withoutPictures(html)).not.toMatch(/NaN|Infinity|undefined|\bnull\b|\[object/);
  const section = (heading: string) =>
    all(page, 'section').find((one) => one.querySelector('h2').textContent === heading);
  return {
    page,
    section,
    headline: page.querySelector('main h2').textContent,
    detail: page.querySelector('.verdict > p').textContent,
    figures: texts(page, 'figure h3'),
    finding: (question: RegExp) =>
      all(page, '.findings div')
        .find((one) => question.test(one.querySelector('h3').textContent))
        ?.querySelector('p').textContent,
    rows: (heading: string) => all(section(heading), 'tbody tr').map((row) => texts(row, 'td')),
  };
}
