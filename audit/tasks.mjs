// Simulated models with several labels, a label at each position, or weights. Each is calibrated
// unless it is sharpened, and draws the data and options of `evaluatePredictions`.

const sigmoid = (z) => 1 / (1 + Math.exp(-z));
const shaped = (data, ...shape) => ({ data, shape });

/** The weight of an input, which may know whether the model is wrong there. */
const WEIGHTS = {
  lognormal: (random) => Math.exp(random.normal()),
  'one in ten heavy': (random) => (random.uniform() < 0.1 ? 10 : 1),
  'heavy mistakes': (random, wrong) => (wrong ? 5 : 1),
};

/**
 * @param rarity - Lowers every logit: at 5, about 3% of the labels are true.
 * @param together - The chance that all of an input's labels are decided by one draw.
 */
function severalLabels({ labels, rarity = 1, together = 0, sharpen = 1, weights }) {
  return (random, inputs) => {
    const [p, y] = [new Float64Array(inputs * labels), new Uint8Array(inputs * labels)];
    const sampleWeight = weights && new Float64Array(inputs);
    for (let i = 0, at = 0; i < inputs; i++) {
      const [shared, one] = [random.normal(), random.uniform() < together && random.uniform()];
      for (let j = 0; j < labels; j++, at++) {
        const z = shared + 1.7 * random.normal() - rarity;
        p[at] = sigmoid(sharpen * z);
        y[at] = Number((one || random.uniform()) < sigmoid(z));
      }
      if (weights) sampleWeight[i] = WEIGHTS[weights](random);
    }
    const data = { predictions: shaped(p, inputs, labels), y: shaped(y, inputs, labels) };
    return [{ ...data, sampleWeight }, { multiLabel: true }];
  };
}

/**
 * Four classes, of which the last is in few inputs. With one position these are plain rows.
 *
 * @param sizes - The deviation of the logarithm of the number of positions that count.
 * @param together - The chance that all of an input's positions are decided by one draw.
 */
function positions({ positions: width, sizes = 0, together = 0, sharpen = 1, ease = 3, weights }) {
  return (random, inputs) => {
    const [p, y] = [new Float64Array(inputs * width * 4), new Uint8Array(inputs * width).fill(255)];
    const sampleWeight = weights && new Float64Array(inputs);
    for (let i = 0; i < inputs; i++) {
      const size = sizes ? Math.ceil((width / 6) * Math.exp(sizes * random.normal())) : width;
      const [lead, classes] = [ease + random.normal(), random.uniform() < 0.15 ? 4 : 3];
      const one = random.uniform() < together && random.uniform();
      let wrong = false;
      for (let at = i * width; at < (i + 1) * width; at++) {
        const [top, step] = [random.below(classes), 1 + random.below(classes - 1)];
        const [other, z] = [(top + step) % classes, Math.abs(lead + random.normal())];
        p[4 * at + top] = sigmoid(sharpen * z);
        p[4 * at + other] = 1 - p[4 * at + top];
        wrong = (one || random.uniform()) > sigmoid(z);
        if (at - i * width < size) y[at] = wrong ? other : top;
      }
      if (weights) sampleWeight[i] = WEIGHTS[weights](random, wrong);
    }
    const axes = width > 1 ? [inputs, width] : [inputs];
    const data = { predictions: shaped(p, ...axes, 4), y: shaped(y, ...axes), sampleWeight };
    return [data, { ignoreLabel: 255 }];
  };
}

/** @param sharpen - By how much the stated deviation is too small. */
function regressor({ outputs, sharpen = 1, weights }) {
  return (random, inputs) => {
    const [mean, std, y] = [0, 1, 2].map(() => new Float64Array(inputs * outputs));
    const sampleWeight = new Float64Array(inputs).map(() => WEIGHTS[weights](random));
    for (let at = 0; at < y.length; at++) {
      // The heavy rows are the noisy ones.
      const deviation = sampleWeight[Math.floor(at / outputs)] ** 0.25;
      [std[at], y[at]] = [deviation / sharpen, deviation * random.normal()];
    }
    const [predictions, ...rest] = [mean, std, y].map((data) => shaped(data, inputs, outputs));
    return [{ predictions, std: rest[0], y: rest[1], sampleWeight }, {}];
  };
}

/** A binary classifier's rows, of which only one in `undersampled` of class 0 is kept. */
function undersampledRows({ undersampled, sharpen = 1, multiLabel }) {
  return (random, inputs) => {
    const [p, y, sampleWeight] = [0, 1, 2].map(() => new Float64Array(inputs));
    for (let i = 0; i < inputs;) {
      const z = 3 * random.normal() + 1;
      [p[i], y[i]] = [sigmoid(sharpen * z), Number(random.uniform() < sigmoid(z))];
      sampleWeight[i] = y[i] ? 1 : undersampled;
      if (y[i] || random.uniform() < 1 / undersampled) i++;
    }
    return [{ predictions: p, y, sampleWeight }, { multiLabel }];
  };
}

export function taskModel(settings) {
  if (settings.undersampled) return undersampledRows(settings);
  if (settings.labels) return severalLabels(settings);
  return settings.outputs ? regressor(settings) : positions(settings);
}

/** Enough inputs for their figures to stand for the truth. */
export function populationSize({ labels = 1, positions = 1, outputs = 1 }) {
  return Math.ceil(Math.max(40_000, 1_000_000 / Math.max(labels, positions, outputs)));
}
