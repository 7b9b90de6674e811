import * as tf from '@tensorflow/tfjs';
import { TextClassifier } from '../../src/entries/architectures.js';
import { loadBert, loadTextModel, saveFitted } from '../../src/entries/node.js';
import { evaluate, nll, TemperatureScaling, wrap } from '../../src/index.js';
import {
  expectClose,
  expectError,
  expectRejection,
  flat,
  mean,
  range,
  sum,
  variance,
} from '../support/expect.js';
import { scratchFolder } from '../support/files.js';
import { describeWithModel } from '../support/hub.js';
import { onBackend, withoutLeaks } from '../support/tfjs.js';
import { changed, fixture, vectors } from './checkpoints.js';

onBackend();
const { texts, long } = vectors;
const tiny = (options = {}) => loadTextModel(fixture('distilbert-classifier'), options);
const withConfig = (config, options = {}) =>
  loadTextModel(changed('distilbert-classifier', { 'config.json': config }), options);
const softmax = (row) => row.map((z) => Math.exp(z) / sum(row.map(Math.exp)));
const { logits } = vectors.distilbert;

describe.each(['bert', 'distilbert', 'roberta', 'electra', 'mpnet'])('a tiny %s', (family) => {
  const [folder, expected] = [fixture(`${family}-classifier`), vectors[family]];

  test('has the token ids, logits and features of transformers, from the older tokeniser files', () =>
    withoutLeaks(async () => {
      const classifier = await loadTextModel(folder);
      expect(classifier.classNames).toEqual(['bad', 'fair', 'good']);
      expect(texts.map((text) => [...classifier.tokenize(text).ids])).toEqual(expected.ids);
      const model = wrap(classifier);
      expectClose(await model.logits(texts), expected.logits, 1e-5);
      expectClose(await model.features(texts), expected.features, 1e-5);
      expectClose(await model.predict(texts), expected.logits.map(softmax), 1e-5);
      classifier.dispose();
    }));

  test("has logits that spread as in PyTorch's training mode", async () => {
    const samples = 4000;
    const model = wrap(await loadTextModel(folder, { problemType: 'regression' }), { seed: 1 });
    const drawn = flat(await model.sample([texts[0]], { samples }));
    expected.sampledStd.forEach((std, k) => {
      const column = drawn.filter((_, i) => i % 3 === k);
      // Four standard errors. That of a variance is estimated, since dropout's tails are heavy.
      const squares = column.map((value) => (value - expected.sampledMean[k]) ** 2);
      expect(Math.abs(mean(column) - expected.sampledMean[k])).toBeLessThan(
        (4 * std) / samples ** 0.5,
      );
      expect(Math.abs(mean(squares) - std ** 2)).toBeLessThan(
        4 * (variance(squares) / samples) ** 0.5,
      );
    });
  });
});

describe('sampling', () => {
  test('a text has the same samples alone, and beside longer and equally long ones', () =>
    withoutLeaks(async () => {
      const classifier = await tiny();
      const model = wrap(classifier, { seed: 3 });
      const alone = [];
      for (const text of texts) alone.push(await model.sample([text], { samples: 3 }));
      expectClose(await model.sample(texts, { samples: 3 }), alone, 1e-5);
      expectClose(await model.sample(texts, { samples: 3, batchSize: 2 }), alone, 1e-5);
      classifier.dispose();
    }));

  test('without a seed, copies of a text get noise of their own', async () => {
    const drawn = flat(await wrap(await tiny()).sample(['play', 'play'], { samples: 4 }));
    expect(drawn.slice(0, 12)).not.toEqual(drawn.slice(12));
  });

  test("dropout: 'head' samples that of the head, and no other", async () => {
    const head = wrap(await tiny({ dropout: 'head' }), { seed: 1 });
    const { scores } = await head.predictQuantified(texts, { quantifier: 'mi', samples: 100 });
    expect(Math.max(...scores)).toBeGreaterThan(1e-5);
    const quiet = wrap(await withConfig({ seq_classif_dropout: 0 }, { dropout: 'head' }));
    await expectRejection(quiet.sample(texts), 'NOTHING_RANDOM', "dropout: 'all'");
  });
});

test('it is evaluated and calibrated like any model', async () => {
  const y = [0, 1, 2, 0, 1, 2, 0];
  const model = wrap(await tiny(), { seed: 1 });
  const drawn = flat(await model.sample(texts, { samples: 4 }));
  const truths = y.map((label, i) => mean(range(4).map((s) => drawn[12 * i + 3 * s + label])));
  const { metrics } = await evaluate(model, { x: texts, y, ood: ['zzz'] }, { samples: 4 });
  expectClose(metrics.nll, -mean(truths.map(Math.log)), 1e-5);

  const scaling = TemperatureScaling.fit(await model.predict(texts), y);
  const calibrated = await model.calibrated(scaling).predict(texts);
  const scaled = logits.map((row) => softmax(row.map((z) => z / scaling.temperature)));
  expectClose(calibrated, scaled, 1e-5);
  expect(nll(calibrated, y)).toBeLessThan(nll(logits.map(softmax), y));
});

describe('other heads', () => {
  test('each of several labels gets its own sigmoid', async () => {
    const classifier = await withConfig({ problem_type: 'multi_label_classification' });
    const probabilities = await wrap(classifier).predict(texts);
    expect(probabilities.shape).toEqual([texts.length, 3, 2]);
    const pairs = flat(logits).map((z) => softmax([0, z]));
    expectClose(probabilities, pairs, 1e-5);
    expect(wrap(classifier).sampler.source.task.multiLabel).toBe(false);
    expect(wrap(classifier).classNames).toBeUndefined();
    const declared = wrap(classifier, { multiLabel: true });
    expect(declared.classNames).toEqual(['bad', 'fair', 'good']);
    expect((await declared.sample(texts, { samples: 2 })).shape).toEqual([texts.length, 2, 3]);
    expectClose(
      await declared.predict(texts),
      pairs.map(([, yes]) => yes),
      1e-5,
    );
    expectClose(await declared.logits(texts), logits, 1e-5);
    const single = await tiny();
    expect(wrap(single).classNames).toEqual(['bad', 'fair', 'good']);
    expectError(() => wrap(single, { multiLabel: true }), 'INVALID_OPTION', 'problemType');
    const y = texts.map((_, i) => [1, i % 2, 0]);
    const plain = wrap(
      await withConfig({
        problem_type: 'multi_label_classification',
        dropout: 0,
        attention_dropout: 0,
        seq_classif_dropout: 0,
      }),
    );
    const { metrics } = await evaluate(plain, { x: texts, y });
    expectClose(metrics.nll, -mean(flat(y).map((label, i) => Math.log(pairs[i][label]))), 1e-5);
  });

  test('a regression keeps its values', async () => {
    const regressor = await withConfig({ problem_type: 'regression' });
    expectClose(await wrap(regressor).predict(texts), logits, 1e-5);
    expectError(() => wrap(regressor, { outputs: 'logits' }), 'INVALID_OPTION', 'problemType');
  });

  test('one output is never put through a softmax', () => {
    const config = { id2label: { 0: 'score' }, problem_type: 'single_label_classification' };
    return expectRejection(withConfig(config), 'INVALID_MODEL', 'always 1');
  });

  test.each([
    [{ architectures: ['DistilBertForTokenClassification'] }, 'ForSequenceClassification'],
    [{ id2label: { 0: 'a', 1: 'b' } }, /classifier.weight of shape \[3, 8\]/],
    [{ id2label: { 1: 'a', 2: 'b', 3: 'c' } }, 'from 0 on'],
    [{ problem_type: 'ranking' }, 'problem_type "ranking"'],
  ])('%j is refused', (config, message) =>
    withoutLeaks(() => expectRejection(withConfig(config), 'INVALID_FILE', message)),
  );

  test('an encoder without a head is sent to loadBert', () =>
    expectRejection(loadTextModel(fixture('bert')), 'INVALID_FILE', 'no trained head. loadBert'));

  test('loadBert tells of the head that it leaves out, and so does what is trained on it', async () => {
    expect((await loadBert(fixture('bert'))).warnings).toEqual([]);
    const bert = await loadBert(fixture('distilbert-classifier'));
    expect(bert.warnings).toEqual([expect.stringContaining('(classifier, pre_classifier)')]);
    const examples = texts.map((text, i) => ({ text, label: String(i % 2) }));
    const options = { method: 'deterministic', epochs: 1, validation: examples } as const;
    expect((await TextClassifier.fit(bert, examples, options)).warnings).toContain(
      bert.warnings[0],
    );
  });
});

describe('inputs', () => {
  test('a long text is refused, with advice that works, and then its cut is told of', async () => {
    const refused = wrap(await tiny()).predict(['play', long], { batchSize: 1 });
    await expectRejection(refused, 'INVALID_INPUT', /Input 1 .* { maxLength: 48 }/);
    const model = wrap(await tiny({ maxLength: 48 }));
    await model.predict(['play']);
    expect(model.warnings).toEqual([]);
    const { warnings } = await evaluate(model, { x: ['play', long], y: [0, 1] }, { samples: 2 });
    expect(warnings).toContainEqual(expect.stringContaining('more than 48 tokens'));
    await expectRejection(tiny({ maxLength: 49 }), 'INVALID_OPTION', "model's 48");
  });

  test('a dataset of strings is taken', async () => {
    expectClose(await wrap(await tiny()).logits(tf.data.array(texts)), logits, 1e-5);
  });

  test('what is no string is named', async () => {
    const model = wrap(await tiny());
    await expectRejection(model.predict(['play', null]), 'INVALID_INPUT', 'Input 1 is null');
    await expectRejection(model.predict('play'), 'INVALID_INPUT', 'list');
  });

  test("another tokeniser's vocab.txt is refused", () => {
    const settings = { 'tokenizer_config.json': { tokenizer_class: 'BertJapaneseTokenizer' } };
    const folder = changed('bert-classifier', settings);
    return expectRejection(loadTextModel(folder), 'INVALID_FILE', 'BertJapaneseTokenizer');
  });
});

describeWithModel('distilbert/distilbert-base-uncased-finetuned-sst-2-english', (folder) => {
  test('has the token ids of transformers, and its logits to 1e-4', async () => {
    const { reviews, sst2 } = vectors;
    const classifier = await loadTextModel(folder);
    expect(classifier.classNames).toEqual(['NEGATIVE', 'POSITIVE']);
    expect(reviews.map((text) => [...classifier.tokenize(text).ids])).toEqual(sst2.ids);
    const gaps = flat(await wrap(classifier).logits(reviews)).map(
      (z, i) => z - flat(sst2.logits)[i],
    );
    expect(Math.max(...gaps.map(Math.abs))).toBeLessThan(1e-4);
    classifier.dispose();
  });
});

test('a wrapped text model says what to save in its place', async () => {
  await expectRejection(
    saveFitted(wrap(await tiny()), scratchFolder()),
    'INVALID_INPUT',
    'a model of texts',
  );
});
