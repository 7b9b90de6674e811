import * as tf from '@tensorflow/tfjs';
import type { AnyFunction, Model } from '../model.js';
import type { Downloads, Deferred } from '../../backend/index.js';
import { describeTask, sizeOf, withPrediction } from '../../core/index.js';
import { alias, tileRows } from '../../layers/base/tensors.js';
import { meanFieldLogits } from '../../layers/gp/laplace-covariance.js';
import { RowNoise } from '../../layers/sampling/noise.js';
import { countOf, type Batch } from '../../inputs/batches.js';
import { scoped } from '../../inputs/scoped.js';
import { joinPasses, meanOverSamples, type Block } from '../block.js';
import { asLabels } from '../multi-label.js';
import { convertOutput, queueOutput } from '../outputs.js';
import { noLogitsFor, queueInternals } from '../sources/internals.js';
import {
  groupDraws,
  rowsFor,
  type Internal,
  type Request,
  type Response,
  type Source,
} from '../sources/source.js';
import { LAPLACE_BATCH_SIZE, type LastLayerLaplace } from './laplace.js';
import { checkClasses, lastLayerOf } from './last-layer.js';

/** Samples a model's output from its last layer's posterior. The model runs once for each input. */
export function laplaceSource(
  model: Model<never> | AnyFunction,
  laplace: LastLayerLaplace,
  { multiLabel = laplace.options.multiLabel }: { multiLabel?: boolean },
): Source {
  const last = lastLayerOf(model, {
    ...laplace.options,
    multiLabel: multiLabel || laplace.options.multiLabel,
  });
  const kind = laplace.options.outputs === 'regression' ? 'regression' : 'logits';

  async function run(
    batch: Batch,
    request: Request,
    downloads: Downloads,
  ): Promise<Deferred<Response>> {
    const { inputs, items, first, ids, checkpoint } = batch;
    const count = countOf(batch);
    const { mean, variance, units, probabilities, features, positions } = await scoped(
      () => last.start(inputs.map(alias), items),
      (result) => {
        const values = last.finish(result, batch);
        return { ...values, variance: laplace.variance(values) };
      },
    );
    const byInput = (rows: tf.Tensor): tf.Tensor =>
      tf.reshape(rows, [-1, ...positions, rows.shape[1]!]);
    // Each of several labels is a position with two classes.
    const hasLabels = units === 'labels' && (multiLabel || mean.shape[1]! > 1);
    const shaped = (rows: tf.Tensor): tf.Tensor =>
      hasLabels ? asLabels(byInput(rows)) : byInput(rows);
    const take = (copies: number, outputs: () => tf.Tensor): Promise<Deferred<Block>> =>
      queueOutput(
        kind,
        tf.tidy(() => convertOutput(kind, shaped(outputs()), count * copies)),
        copies,
        first,
        downloads,
      );
    // The variance is that of a difference of two logits, so each of several gets half.
    const share = units === 'classes' ? 0.5 : 1;
    try {
      const variances = await downloads.add(alias(variance));
      const given = probabilities && (await downloads.add(alias(probabilities)));
      const factor = kind === 'logits' ? Math.PI / 8 : -1;
      const predicted = (): tf.Tensor => meanFieldLogits(mean, variance, factor, 'gaussian');
      const point = request.point ? await take(1, predicted) : undefined;
      const internals = (point && request.internals) ?? [];
      // The features end in a 1 for the bias.
      const read = (name: Internal): tf.Tensor =>
        name === 'logits'
          ? shaped(predicted())
          : byInput(tf.slice(features, 0, [-1, features.shape[1]! - 1]));
      const inner = await queueInternals(
        internals,
        tf.tidy(() => internals.map(read)),
        downloads,
      );
      const passes: Deferred<Block>[] = [];
      for (const samples of groupDraws(
        request.draws,
        count,
        request.maxRows ?? rowsFor(sizeOf(positions) * mean.shape[1]!),
      )) {
        const noise = new RowNoise(request.key, { first, ids, count, samples });
        const draw = (): tf.Tensor => {
          const [centre, spread] = [mean, tf.sqrt(tf.mul(variance, share))].map((part) =>
            tileRows(part, samples.length),
          );
          return tf.add(centre, tf.mul(spread, noise.normal(centre.shape)));
        };
        passes.push(await take(samples.length, draw));
        await checkpoint();
      }
      return () => {
        if (given) checkClasses({ data: given(), shape: mean.shape }, positions, first);
        return {
          ...inner(),
          scores: { gp_variance: variances() },
          point: point && meanOverSamples(point()),
          sampled: joinPasses(passes),
        };
      };
    } finally {
      tf.dispose([mean, variance, probabilities, features]);
    }
  }

  return {
    kind,
    task: withPrediction(describeTask(kind, { multiLabel }), true),
    inputs: last.inputs,
    items: last.items,
    members: 1,
    random: true,
    scores: ['gp_variance'],
    lacks: {
      logits:
        noLogitsFor(kind) ??
        (last.exact
          ? undefined
          : "its Laplace posterior was fitted on probabilities. Fit it on the logits, with outputs: 'logits'."),
    },
    batchSize: LAPLACE_BATCH_SIZE,
    warnings: laplace.warnings,
    strayNoise: last.strayNoise,
    run,
  };
}
