// How much each input counts, and which group it is in.
import {
  advice,
  is,
  option,
  readGroups,
  readWeights,
  relativeWeights,
  UncertaintyError,
  type Groups,
  type GroupsInput,
  type WeightOptions,
} from '../core/index.js';

export interface WeighingData extends WeightOptions {
  /** The group of each input, by name or number. Each group then gets its own figures. */
  groups?: GroupsInput;
}

export const WEIGHING_RULES = { sampleWeight: is.anything, groups: is.anything };

export interface Weighing {
  /** With the largest at 1. Absent where all are equal. */
  weights?: Float64Array;
  groups?: Groups;
}

/** More than this are the ids of rows, or a measurement. */
const MOST_GROUPS = 1000;

export function unequal(weights?: Float64Array): Float64Array | undefined {
  return weights?.some((weight) => weight !== weights[0]) ? relativeWeights(weights) : undefined;
}

/** @param owner - What has the inputs, for messages. */
export function readWeighing(data: WeighingData, inputs: number, owner: string): Weighing {
  const groups = data.groups === undefined ? undefined : readGroups(data.groups, inputs, owner);
  if (groups && groups.names.length > MOST_GROUPS) {
    throw new UncertaintyError(
      'INVALID_INPUT',
      `groups has ${groups.names.length} different values, but at most ${MOST_GROUPS} groups get figures of their own. Join small groups, or cut a measurement into bands.`,
      { option: 'groups' },
    );
  }
  return { weights: unequal(readWeights(data.sampleWeight, inputs, owner)), groups };
}

export function pickGroups({ names, indices }: Groups, inputs: Int32Array): Groups {
  return { names, indices: inputs.map((input) => indices[input]) };
}

export function nothingCounts(): UncertaintyError {
  return new UncertaintyError('EMPTY_INPUT', [
    'No row counts: every label is ignored, or belongs to an input of weight 0.',
    advice` Check ${option('ignoreLabel')} and the labels.`,
  ]);
}
