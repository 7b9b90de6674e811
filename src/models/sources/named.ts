import { advice, codeOnly, MULTI_LABEL_MEND, option, UncertaintyError } from '../../core/index.js';
import { basedOn, start, type Source } from './source.js';

/** The same classifier with names for its classes or labels. Their number is checked once it is known. */
export function named(source: Source, classNames: readonly string[]): Source {
  const { multiLabel } = source.task;
  function check(shape: readonly number[]): void {
    const count = shape.at(multiLabel ? -2 : -1);
    if (!count || count === classNames.length) return;
    const areLabels = !multiLabel && count === 2 && shape.at(-2) === classNames.length;
    throw new UncertaintyError(
      'INVALID_OPTION',
      [
        codeOnly('wrap: '),
        `the model has ${count} ${multiLabel ? 'labels' : 'classes'}, but ${classNames.length} are named.`,
        advice` Give ${option('classNames')} one name for each, in the order of the outputs.`,
        areLabels ? MULTI_LABEL_MEND : '',
      ],
      { option: 'classNames' },
    );
  }
  check(source.shape ?? []);
  return {
    ...basedOn(source),
    classNames,
    get warnings() {
      return source.warnings;
    },
    async run(batch, request, downloads) {
      const answer = await start(source, batch, request, downloads);
      return () => {
        const response = answer();
        const { point, sampled } = response;
        check(point?.shape.slice(1) ?? sampled?.shape.slice(2) ?? []);
        return response;
      };
    },
  };
}
