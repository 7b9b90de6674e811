// The side of the ONNX runtime named by the argument, with the tokeniser and the batches that we use.
import { Tokenizer } from '@huggingface/tokenizers';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { RUNTIMES } from '../../../test/support/runtimes.mjs';
import { serve } from '../serve.mjs';

const MODEL = join(RUNTIMES, '@huggingface/transformers/.cache/Xenova/all-MiniLM-L6-v2');
const WIDTH = 384;

const name = process.argv[2];
const onWeb = name === 'onnxruntime-web';
const ort = createRequire(join(RUNTIMES, '../package.json'))(name);
const tokenizer = new Tokenizer(
  JSON.parse(readFileSync(join(MODEL, 'tokenizer.json'), 'utf8')),
  {},
);

let session;
let problem;

/** The encoder's outputs for rows of ids, padded to the first and longest. */
async function encode(rows) {
  const shape = [rows.length, rows[0].length];
  const [ids, mask, types] = [0, 1, 2].map(() => new BigInt64Array(shape[0] * shape[1]));
  rows.forEach((row, i) => {
    ids.set(row.map(BigInt), i * shape[1]);
    mask.fill(1n, i * shape[1], i * shape[1] + row.length);
  });
  const outputs = await session.run({
    input_ids: new ort.Tensor(ids, shape),
    attention_mask: new ort.Tensor(mask, shape),
    token_type_ids: new ort.Tensor(types, shape),
  });
  return outputs.last_hidden_state.data;
}

/** The mean of some tokens' vectors, scaled to length 1. */
function pool(tokens) {
  const sum = new Float32Array(WIDTH);
  for (let start = 0; start < tokens.length; start += WIDTH)
    for (let j = 0; j < WIDTH; j++) sum[j] += tokens[start + j];
  const length = Math.hypot(...sum);
  return sum.map((value) => value / length);
}

async function embed() {
  const { texts, batchTokens } = problem;
  const ids = texts.map((text) => tokenizer.encode(text).ids);
  const order = [...ids.keys()].sort((a, b) => ids[b].length - ids[a].length);
  const embeddings = new Float32Array(texts.length * WIDTH);
  while (order.length > 0) {
    const longest = ids[order[0]].length;
    const batch = order.splice(0, Math.ceil(batchTokens / longest));
    const hidden = await encode(batch.map((text) => ids[text]));
    batch.forEach((text, i) => {
      const start = i * longest * WIDTH;
      embeddings.set(pool(hidden.subarray(start, start + ids[text].length * WIDTH)), text * WIDTH);
    });
  }
  return embeddings;
}

await serve({
  versions: () => ({ [name]: ort.env.versions[onWeb ? 'web' : 'node'] }),
  async load(request) {
    problem = request;
    if (onWeb) ort.env.wasm.numThreads = problem.threads;
    session = await ort.InferenceSession.create(
      readFileSync(join(MODEL, 'onnx/model.onnx')),
      onWeb ? { executionProviders: ['wasm'] } : { intraOpNumThreads: problem.threads },
    );
  },
  embed,
});
