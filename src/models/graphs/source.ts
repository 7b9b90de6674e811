import * as tf from '@tensorflow/tfjs';
import { checkLabels } from '../outputs.js';
import { addDropout } from '../randomness.js';
import { inFixedBatches } from '../sources/fixed-batch.js';
import { RepeatedCalls } from '../sources/function.js';
import { noLogitsFor } from '../sources/internals.js';
import type { SourceOptions } from '../sources/maker.js';
import { basedOn, type Source } from '../sources/source.js';
import { unclearHead } from './head.js';
import { GraphReader, type GraphValues } from './reader.js';

/** A GraphModel is a function whose inputs are known, and whose other nodes can be read. */
export function graphSource(model: tf.GraphModel, options: SourceOptions): Source {
  const { outputs: kind = 'probabilities', multiLabel } = options;
  const graph = new GraphReader(model, options);
  if (multiLabel) checkLabels(kind, graph.squash);
  const { features, candidates } = graph.head;
  const count = graph.inputs.length;
  const passes = new RepeatedCalls({
    kind,
    multiLabel,
    inputs: graph.inputs,
    lacks: {
      logits:
        noLogitsFor(kind) ??
        (graph.has('logits')
          ? undefined
          : "its graph ends in no Softmax or Sigmoid of its own. Wrap it with outputs: 'logits', and with the name of the logits' node as output if they are not its output."),
      features: graph.has('features')
        ? undefined
        : `${unclearHead(candidates)} Name the node that holds them, as wrap's features.`,
    },
    strayNoise: graph.strayNoise,
    // The inputs are followed by what the samples share.
    run: (given, internals, noise) =>
      graph.read(given.slice(0, count), internals, noise, given.slice(count)),
    pick: (result) => result as GraphValues,
  });
  const source: Source = {
    ...basedOn(passes),
    random: graph.random,
    addNoise: candidates.length > 0 ? addDropout(features ? undefined : candidates[0]) : undefined,
    async run(batch, request, downloads) {
      const shared = request.draws.length > 0 ? await graph.shared(batch.inputs) : [];
      try {
        return await passes.run(
          { ...batch, inputs: [...batch.inputs, ...shared] },
          request,
          downloads,
        );
      } finally {
        tf.dispose(shared);
      }
    },
  };
  return inFixedBatches(source, model);
}
