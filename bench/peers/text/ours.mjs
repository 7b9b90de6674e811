// Our side. peer.mjs answers the same requests.
import { useBackend } from 'tfjs-uncertainty';
import { loadBert } from 'tfjs-uncertainty/node';
import { serve } from '../serve.mjs';

let bert;
let texts;

await serve({
  versions: () => ({}),
  async load(problem) {
    await useBackend('wasm', { threads: problem.threads });
    bert = await loadBert('sentence-transformers/all-MiniLM-L6-v2');
    texts = problem.texts;
  },
  embed: async () => (await bert.embed(texts)).embeddings.data,
});
