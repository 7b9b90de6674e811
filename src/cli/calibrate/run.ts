// Fits an object and saves it, or applies a saved one.
import { writeWhole } from '../../files/disk.js';
import { readPredictions } from '../../files/read/index.js';
import { checkOutput } from '../outputs.js';
import { readOptions, type ReadFlags } from '../read-flags.js';
import { checkSameClasses, readLabelled } from '../sources.js';
import { note, print } from '../terminal.js';
import { applyObject } from './applying.js';
import { figuresOf } from './figures.js';
import { fitObject, type FitSettings } from './fitting.js';
import { samplesOf } from './inputs.js';
import { describeFigures, describeFit, toCsv, toPlain } from './printing.js';
import { readFitted, warningsOf, writeFitted } from './saved-file.js';

export interface Flags extends ReadFlags, FitSettings {
  method?: string;
  apply?: string;
  out?: string;
}

async function fitAndSave(file: string, flags: Flags): Promise<void> {
  const read = await readLabelled(file, readOptions(flags, file));
  read.notes.forEach((text) => note(`note: ${text}`));
  const method = flags.method ?? (read.outputs === 'regression' ? 'intervals' : 'temperature');
  const fitted = fitObject(method, read, flags);
  const figures = figuresOf(applyObject(fitted, read), read);
  if (flags.out !== undefined)
    await writeFitted(flags.out, { fitted, classNames: read.classNames, samples: samplesOf(read) });

  const [examples] = read.predictions.shape;
  const { warnings } = fitted;
  await print(
    flags.json
      ? `${JSON.stringify({ ...fitted.toJSON(), examples, figures, warnings }, null, 2)}\n`
      : describeFit(method, fitted, examples, figures),
  );
  warnings.forEach((text) => note(`warning: ${text}`));
  note(
    flags.out === undefined ? 'Nothing was saved. Name a file with --out.' : `Wrote ${flags.out}`,
  );
}

async function applySaved(file: string, saved: string, flags: Flags): Promise<void> {
  const opened = await readFitted(saved);
  const { fitted, classNames } = opened;
  const read = await readPredictions(file, readOptions(flags, file));
  read.notes.forEach((text) => note(`note: ${text}`));
  checkSameClasses(file, read.classNames, saved, classNames);
  const applied = applyObject(fitted, read);
  const figures = figuresOf(applied, read);
  const warnings = warningsOf(opened, read);
  const csv = toCsv(applied, { ...read, classNames: read.classNames ?? classNames });
  const json = (): string => `${JSON.stringify({ ...toPlain(applied), figures, warnings })}\n`;

  if (flags.out !== undefined)
    await writeWhole(flags.out, /\.json$/i.test(flags.out) ? json() : csv);
  if (flags.json) await print(json());
  else if (flags.out === undefined) for (const piece of csv) await print(piece);
  warnings.forEach((text) => note(`warning: ${text}`));
  if (Object.keys(figures).length) note(describeFigures(figures).trimEnd());
  if (flags.out !== undefined) note(`Wrote ${flags.out}`);
}

export async function runCalibrate(file: string, flags: Flags): Promise<void> {
  await checkOutput('out', flags.out, [file, flags.labels, flags.apply]);
  await (flags.apply === undefined
    ? fitAndSave(file, flags)
    : applySaved(file, flags.apply, flags));
}
