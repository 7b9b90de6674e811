// Short texts for timing an encoder.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { loadDataset } from 'tfjs-uncertainty/node';
import { randomFor } from '../audit/random.mjs';
import { DATA } from './reproduce/support.mjs';

const WORDS = (
  'what how when can you i my the a to for in is do please tell me need want find set book change ' +
  'order pay send account balance card bill flight hotel table alarm timer weather song recipe ' +
  'tomorrow today morning next last new bank car oil tire list meeting dinner phone number'
).split(' ');

/** Of 4 to 14 common words, which makes them as long in tokens as CLINC's are on average. */
function madeUp(count) {
  const random = randomFor('queries');
  const word = () => WORDS[random.below(WORDS.length)];
  return Array.from({ length: count }, () =>
    Array.from({ length: 4 + random.below(11) }, word).join(' '),
  );
}

/**
 * Different `texts`, evenly spaced through CLINC150's test queries, so that they are of every intent.
 * Where that data is absent they are seeded sentences, and there is a `notice` to print.
 */
export async function loadQueries(count = 500) {
  const path = join(DATA, 'clinc');
  if (!existsSync(path)) {
    const notice = `CLINC150 is not in ${path}, so the queries are made up. See docs/contributing.md.`;
    return { texts: madeUp(count), notice };
  }
  const all = [...new Set((await loadDataset('clinc150', { path })).texts.test)];
  return {
    texts: Array.from({ length: count }, (_, i) => all[Math.floor((i * all.length) / count)]),
  };
}
