import fc from 'fast-check';
import * as m from '../../src/metrics/index.js';
import { flagged, listOf } from '../support/arbitraries.js';
import { expectClose } from '../support/expect.js';

const repeat = (rows, counts) => rows.flatMap((row, i) => Array(counts[i]).fill(row));

test.each(['auroc', 'averagePrecision', 'augrc'])('%s counts a weight as repeated rows', (name) => {
  const weighted = flagged()
    .chain((rows) => listOf(fc.nat(3), rows.flags.length).map((counts) => ({ ...rows, counts })))
    .filter(({ flags, counts }) => new Set(repeat(flags, counts)).size === 2);
  fc.assert(
    fc.property(weighted, ({ scores, flags, counts }) => {
      expectClose(
        m[name](scores, flags, { sampleWeight: counts }),
        m[name](repeat(scores, counts), repeat(flags, counts)),
        1e-12,
      );
    }),
  );
});
