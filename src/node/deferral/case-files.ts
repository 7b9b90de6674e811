// Gathers what the defer command knows of each case, from the predictions' file and those beside it.
import { describe, UncertaintyError, withoutUnset, type FlatArray } from '../../core/index.js';
import { readOutputs, type Probabilities } from '../../evaluation/prediction-data.js';
import { invalidFile } from '../files.js';
import type { OptionsFor } from '../jobs/sources.js';
import { alignRows, type CaseList } from '../read/align.js';
import { faultAt, type Column, type DataFile } from '../read/data-file.js';
import { toClassIndices, type Classes } from '../read/meaning/labels.js';
import { columnNamed, hasRole, idColumnOf, loosely, withRole } from '../read/meaning/names.js';
import { openWithNames } from '../read/meaning/truth.js';
import { asId, readTextColumns } from '../read/read-columns.js';
import { predictionsIn } from '../read/read-predictions.js';
import { readChances, type Team } from './capacity-file.js';

export interface CaseSources {
  path: string;
  /** Absent for one human. */
  team?: Team;
  human?: string;
  humanColumn?: string;
  humanAccuracy?: number | string;
  batches?: string;
  idColumn?: string;
  optionsFor: OptionsFor;
}

export interface CaseFiles extends CaseList, Probabilities {
  idName?: string;
  labels?: FlatArray;
  classNames?: string[];
  /** By expert: each case's class, or -1 where there is no answer. */
  answers?: Int32Array[];
  expertsRight?: FlatArray | number[];
  batchIds?: string[];
  notes: string[];
}

/** An empty cell is no answer, which is usual where only deferred cases were seen. */
async function readAnswers(
  file: DataFile,
  columns: Column[],
  classes: Classes,
): Promise<Int32Array[]> {
  return (await readTextColumns(file, columns)).map((cells, i) => {
    const answers = cells.map((cell) => cell.trim());
    const texts = [...new Set(answers)].filter(Boolean);
    if (texts.length === 0) return new Int32Array(cells.length).fill(-1);
    const codes = new Map(texts.map((text, code) => [text, code]));
    // A fault in the first text must be found at its own row, and not at an empty one before it.
    const first = answers.indexOf(texts[0]);
    const data = Int32Array.from(answers.slice(first), (text) => codes.get(text) ?? 0);
    const shifted = {
      ...file,
      place: (row: number, column?: Column) => file.place(first + row, column),
    };
    const found = toClassIndices(
      { data, shape: [data.length], texts, file: shifted, columns: [columns[i]] },
      classes,
    ).data;
    return Int32Array.from(answers, (text, row) => (text ? found[row - first] : -1));
  });
}

/** The column of each expert, or of the one human, in a file of their own. */
function columnsFor(
  file: DataFile,
  { team, humanColumn }: CaseSources,
  named = humanColumn,
): Column[] {
  if (team) return team.names.map((name) => columnNamed(file, name));
  const others = file.columns.filter((column) => !(file.named && hasRole(column, 'index')));
  const only = named
    ? columnNamed(file, named)
    : others.length === 1
      ? others[0]
      : withRole(file, 'human', '--human-column');
  if (only) return [only];
  throw invalidFile(
    file.path,
    'has several columns. Head that of the human "human", or name it with --human-column.',
  );
}

/** The answers that stand beside the predictions. A column that --columns names is a class's. */
function ownAnswerColumns(file: DataFile, sources: CaseSources): Column[] {
  const { team, humanColumn, human, path } = sources;
  if (humanColumn !== undefined && human === undefined) return [columnNamed(file, humanColumn)];
  const classes = sources.optionsFor(path).columns?.map((name) => columnNamed(file, name));
  const found = team
    ? team.names.map((name) =>
        file.columns.find((column) => file.named && loosely(column.name) === loosely(name)),
      )
    : [withRole(file, 'human', '--human-column')];
  const present = found.filter(
    (column): column is Column => column !== undefined && !classes?.includes(column),
  );
  return team && present.length && human === undefined ? columnsFor(file, sources) : present;
}

export async function readCaseFiles(sources: CaseSources): Promise<CaseFiles> {
  const { path, team, human, humanAccuracy, batches, idColumn, optionsFor } = sources;
  const options = optionsFor(path);
  const known = [
    options.labelColumn,
    sources.humanColumn,
    idColumn,
    ...(options.columns ?? []),
    ...(team?.names ?? []),
  ];
  const file = await openWithNames(path, options, ...known);
  const id = idColumn === undefined ? idColumnOf(file) : columnNamed(file, idColumn);
  const batch = withRole(file, 'batch', '--batches');
  const answered = ownAnswerColumns(file, sources);
  const read = await predictionsIn(file, options, [
    ...answered,
    ...[id, batch].filter((column) => column !== undefined),
  ]);
  if (read.outputs === 'regression')
    throw new UncertaintyError(
      'INVALID_FILE',
      `${path} holds a regressor's predictions, but defer needs a classifier's.`,
    );
  const outputs = readOutputs(read.predictions, 'predictions', read.outputs);
  const [rows, count] = outputs.probs.shape;
  const classes = { count, names: read.classNames };
  const cases = { path, rows, ids: id && (await readTextColumns(file, [id]))[0] };
  const opened = [file];

  /** Reads some columns of another file, in the order of the cases. */
  async function beside<Value>(
    other: string,
    reader: (side: DataFile) => Promise<ArrayLike<Value>[]>,
    mayBeOneRow = false,
  ): Promise<Value[][]> {
    const { encoding, onProgress } = optionsFor(other);
    const side = await openWithNames(other, { encoding, onProgress }, ...known, 'accuracy');
    opened.push(side);
    const columns = await reader(side);
    const { length } = columns[0];
    const order =
      mayBeOneRow && length === 1 ? new Int32Array(rows) : await alignRows(cases, side, length);
    return columns.map((column) => Array.from(order, (row) => column[row]));
  }
  async function readBatches(side: DataFile): Promise<string[][]> {
    const column =
      side.columns.length === 1
        ? side.columns[0]
        : (withRole(side, 'batch', 'one name') ?? columnNamed(side, 'batch'));
    const ids = (await readTextColumns(side, [column]))[0].map(asId);
    const listed = team?.batchIds && new Set(team.batchIds);
    const bad = ids.findIndex((one) => !one || listed?.has(one) === false);
    if (bad >= 0)
      throw faultAt(
        side.path,
        side.place(bad, column),
        `the batch ${describe(ids[bad])} has no capacities.`,
      );
    return [ids];
  }

  const answers =
    human === undefined
      ? await readAnswers(file, answered, classes)
      : (await beside(human, (side) => readAnswers(side, columnsFor(side, sources), classes))).map(
          (one) => Int32Array.from(one),
        );
  const chances =
    typeof humanAccuracy === 'string' &&
    (await beside(humanAccuracy, (side) => readChances(side, columnsFor(side, sources, '')), true));
  const [batchIds] =
    batches === undefined
      ? batch && team
        ? await readBatches(file)
        : []
      : await beside(batches, readBatches);
  return withoutUnset({
    ...cases,
    ...outputs,
    idName: id?.name,
    labels: read.y,
    classNames: read.classNames,
    answers: answers.length ? answers : undefined,
    expertsRight: chances
      ? {
          data: new Float64Array(rows * chances.length).map(
            (_, at) => chances[at % chances.length][Math.floor(at / chances.length)],
          ),
          shape: [rows, chances.length],
        }
      : typeof humanAccuracy === 'number'
        ? (team?.names ?? ['']).map(() => humanAccuracy)
        : team?.accuracies,
    batchIds,
    notes: [...new Set([...(team?.notes ?? []), ...opened.flatMap(({ notes }) => notes)])],
  });
}
