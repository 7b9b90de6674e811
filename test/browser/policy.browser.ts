import { GPU_TOLERANCE } from './parity.js';
import {
  callInNode,
  describeInChromium,
  expectSameNumbers,
  open,
  runInProject,
} from './support.js';

const STRICT = "default-src 'self'";
const WITH_WASM = `${STRICT}; script-src 'self' 'wasm-unsafe-eval'`;

async function openUnder(policy: string, device = {}) {
  const site = await open('site', { headers: { 'content-security-policy': policy }, ...device });
  await site.call('policy.violations');
  return site;
}

async function expectNoViolation({ call, complaints }) {
  expect([...(await call('policy.violations')), ...complaints]).toEqual([]);
  // The policy was in force.
  expect(await call('policy.compilesStrings')).toBe(false);
}

/** What must be equal, and not only close: actions, reasons, classes, sets and counts. */
const withoutFractions = (result) =>
  JSON.parse(JSON.stringify(result), (name, value) =>
    name === 'score' || (typeof value === 'number' && !Number.isInteger(value))
      ? 'a fraction'
      : value,
  );

describeInChromium('under a strict content security policy', () => {
  test('quantifiers and metrics agree with Node', async () => {
    const site = await openUnder(STRICT);
    const job = 'figures.measure';
    expectSameNumbers(await site.call(job), await callInNode(job), 1e-12);
    await expectNoViolation(site);
  });

  test('detectors and calibrators give the same bits with WebAssembly and without', async () => {
    const [strict, free] = [await openUnder(STRICT), await openUnder(WITH_WASM)];
    const job = 'arrays.fitAndScore';
    const [plain, simd] = [await strict.call(job), await free.call(job)];
    expect([plain.compiled, simd.compiled]).toEqual([0, 2]);
    expect(plain.results).toEqual(simd.results);
    expectSameNumbers(simd.results, (await callInNode(job)).results, 1e-12);
    // It asks once, and takes no for an answer.
    expect(await strict.call('policy.violations')).toEqual(['wasm-eval']);
    await expectNoViolation(free);
  });

  test('plots are the same SVG as in Node, and show in a page', async () => {
    // On a coarser screen, Plot moves lines by half a pixel to keep them sharp.
    const site = await openUnder(STRICT, { deviceScaleFactor: 2 });
    const figures = await site.call('figures.plot');
    expect(figures).toEqual(await callInNode('figures.plot'));
    await site.call('figures.plotIntoPage');
    expect(await site.page.locator('body > svg:visible').count()).toBe(figures.length);
    expect(await site.page.getByText('<script>stays text</script>').isVisible()).toBe(true);
    expect(site.requests.filter((path) => /\/lib-|xmldom/.test(path))).toEqual([]);
    await expectNoViolation(site);
  });

  test.each([
    ['wasm', WITH_WASM, 1e-6],
    ['cpu', STRICT, 1e-5],
    ['webgl', STRICT, GPU_TOLERANCE],
  ])('fit, predictQuantified and evaluate work on %s', async (backend, policy, tolerance) => {
    const site = await openUnder(policy);
    await site.call('policy.loadTfjs');
    expect(await site.call('backend.start', backend)).toBe(backend);
    const job = 'models.quantify';
    expectSameNumbers(await site.call(job), await callInNode(job), tolerance);
    if (backend === 'wasm') expect(await site.call('backend.isTuned')).toBe(true);
    await expectNoViolation(site);
  });

  test.each([
    ['function', 'wasm', WITH_WASM],
    ['labels', 'wasm', WITH_WASM],
    ['outputs', 'wasm', WITH_WASM],
    ['labels', 'cpu', STRICT],
    ['outputs', 'webgl', STRICT],
  ])('a saved guard (%s) decides and monitors on %s as in Node', async (kind, backend, policy) => {
    const inNode = await runInProject(`
      import { useBackend } from 'tfjs-uncertainty';
      import { saveFitted } from 'tfjs-uncertainty/node';
      import { fitGuard, use } from './site/jobs/guard.js';
      await useBackend('wasm');
      const guard = await fitGuard('${kind}');
      await saveFitted(guard, 'site/dist/${kind}');
      console.log(JSON.stringify(await use(guard)));`);
    const actions = inNode.decisions.map(({ action }) => action);
    expect(actions).toEqual(expect.arrayContaining(['accept', 'unfamiliar']));
    expect(inNode.alarms).toEqual([false, true]);

    const site = await openUnder(policy);
    await site.call('policy.loadTfjs');
    await site.call('backend.start', backend);
    const inPage = await site.call('guard.load', kind);
    expect(withoutFractions(inPage)).toEqual(withoutFractions(inNode));
    expectSameNumbers(inPage, inNode, GPU_TOLERANCE);
    await expectNoViolation(site);
  });

  test('wasm that the policy forbids is an error with the mend', async () => {
    const { call } = await openUnder(STRICT);
    await expect(call('backend.start', 'wasm')).rejects.toThrow("must allow 'wasm-unsafe-eval'");
  });
});
