// A stand-in for LUMA: Fashion-MNIST's pictures, the class's name spoken, and a made-up description.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { loadDataset, readWav } from 'tfjs-uncertainty/node';
import { CACHE, generator, range } from './support.mjs';

/** Each class's spoken name, and what a description may say of it. Like LUMA's, none names its class. */
const CLASSES = [
  ['t-shirt', 'short sleeves|a round neck|a printed front|light cotton|no buttons'],
  ['trouser', 'two legs|a zip|side pockets|a narrow waist|light cotton'],
  ['pullover', 'long sleeves|a round neck|warm wool|no buttons|ribbed cuffs'],
  ['dress', 'a long hem|a narrow waist|short sleeves|thin straps|light cotton'],
  ['coat', 'long sleeves|a collar|warm wool|side pockets|a zip'],
  ['sandal', 'thin straps|an open toe|a flat sole|a buckle|soft leather'],
  ['shirt', 'long sleeves|a collar|small buttons|light cotton|short sleeves'],
  ['sneaker', 'laces|a flat sole|a rubber toe|soft leather|a low cut'],
  ['bag', 'thin straps|a zip|side pockets|soft leather|a buckle'],
  ['ankle boot', 'a heel|soft leather|a zip|laces|a buckle'],
].map(([name, traits]) => ({ name, traits: traits.split('|') }));
const COLOURS = ['black', 'white', 'grey', 'blue', 'red', 'green', 'brown'];
const OPENINGS = [
  'I bought a',
  'For sale: a',
  'She chose the',
  'He always liked this',
  'Here is a',
];

const ACCENTS = ['en-us', 'en-gb', 'en-gb-scotland', 'en-gb-x-rp', 'en-029', 'en-gb-x-gbclan'];
/** No test speaker is heard in training. */
const SPEAKERS = {
  train: ['m1', 'm2', 'm3', 'm4', 'm5', 'f1', 'f2', 'f3'],
  test: ['m6', 'm7', 'f4', 'f5'],
};
export const SAMPLE_RATE = 22_050;

async function speak(word, flags) {
  const path = join(CACHE, 'speech', `${word}${flags.join('')}.wav`);
  if (!existsSync(path)) {
    try {
      execFileSync('espeak-ng', [...flags, '-w', `${path}.partial`, word]);
    } catch (error) {
      if (error.code !== 'ENOENT') throw error;
      console.error('This needs espeak-ng. On Debian: apt-get install espeak-ng');
      process.exit(2);
    }
    renameSync(`${path}.partial`, path);
  }
  return (await readWav(path)).samples;
}

/** The first `counts[part]` pictures of each class, each with a sound and a text. */
export async function loadViews(counts) {
  mkdirSync(join(CACHE, 'speech'), { recursive: true });
  const fashion = await loadDataset('fashion-mnist', { validation: 0 });
  const uniform = generator(1);
  const below = (count) => Math.floor(uniform() * count);
  const pick = (list) => list[below(list.length)];
  const parts = {};
  for (const [part, count] of Object.entries(counts)) {
    const { x, y: labels } = fashion[part];
    const seen = CLASSES.map(() => 0);
    const rows = range(x.shape[0]).filter((row) => seen[labels.data[row]]++ < count);
    const y = rows.map((row) => labels.data[row]);
    const data = new Float32Array(rows.length * 784);
    rows.forEach((row, i) => data.set(x.data.subarray(row * 784, (row + 1) * 784), i * 784));
    const audio = [];
    for (const label of y) {
      const voice = `-v${pick(ACCENTS)}+${pick(SPEAKERS[part])}`;
      const flags = [voice, `-s${130 + below(90)}`, `-p${20 + below(60)}`];
      audio.push(await speak(CLASSES[label].name, flags));
    }
    const text = y.map((label) => {
      const [first, second] = range(2).map(() => pick(CLASSES[label].traits));
      const traits = first === second ? first : `${first} and ${second}`;
      return `${pick(OPENINGS)} ${pick(COLOURS)} one with ${traits}.`;
    });
    const image = { data, shape: [rows.length, 28, 28, 1] };
    parts[part] = { views: { image, audio, text }, y, classNames: CLASSES.map(({ name }) => name) };
  }
  return parts;
}
