import { callInNode, expectSameNumbers, open } from './support.js';

/** The keys of NETWORKS in site/networks.js, which only the installed project can load. */
const NAMES = [
  'MC dropout',
  'convolution',
  'recurrent',
  'SNGP',
  'convolutional SNGP',
  'BatchEnsemble',
  'rank-1',
  'MIMO',
  'flipout',
  'heteroscedastic',
  'Gaussian head',
];

/** A shader's sine and cosine, which SNGP uses, may be off by 2^-11. */
export const GPU_TOLERANCE = 1e-3;

/** Tests that a backend gives what wasm gives in Node, from the same weights and seeds. */
export function testAgainstNode(backend: string, tolerance: number) {
  let site, trained;
  beforeAll(async () => {
    [site, trained] = await Promise.all([open(), callInNode('models.trainAll')]);
    expect(Object.keys(trained)).toEqual(NAMES);
    expect(await site.call('backend.start', backend)).toBe(backend);
  });
  afterEach(() => expect(site.complaints.splice(0)).toEqual([]));

  test.each(NAMES)('%s trains, samples and comes back from IndexedDB', async (name) => {
    const url = `indexeddb://${name}`;
    const result = await site.call('models.train', name, url);
    expect(result.leaked).toBe(0);
    expectSameNumbers(result, trained[name], tolerance);
    expectSameNumbers(await site.call('models.load', url), result.estimates, tolerance);
  });

  test.each([
    ['ensembles, Laplace and augmentation', 'models.otherSources'],
    ['predictQuantified and evaluate', 'models.quantify'],
  ])('%s', async (_, job) => {
    expectSameNumbers(await site.call(job), await callInNode(job), tolerance);
  });

  test('gradients are clipped, and a weight that overflows is noticed', async () => {
    const result = await site.call('models.clipAndDiverge');
    expectSameNumbers(result, await callInNode('models.clipAndDiverge'), tolerance);
    expect(result.code).toBe('NON_FINITE_LOSS');
  });

  test('training gives way to the page', async () => {
    expect(await site.call('models.abortFromTimer')).toBe('ABORTED');
  });

  test('a saved SNGP keeps its variance after the page is reloaded', async () => {
    const { estimates } = await site.call('models.train', 'SNGP', 'indexeddb://kept');
    await site.page.reload();
    await site.call('backend.start', backend);
    expectSameNumbers(await site.call('models.load', 'indexeddb://kept'), estimates, tolerance);
  });
}
