import { dirname, resolve } from 'node:path';
import { checkOptions, is, UncertaintyError, withoutUnset, type Rules } from '../../core/index.js';
import { planShift, type Shift } from '../../evaluation/shift-plan.js';
import { readYaml } from '../read/yaml.js';
import { mapPaths } from './job.js';
import {
  BENCHMARK_RULES,
  named,
  type BenchmarkOptions,
  type DatasetChoice,
  type ModelChoice,
} from './options.js';

const NOT_DATA = ['signal', 'onProgress', 'onNote'];

/** Reads a benchmark's options from YAML. Paths in it start from the file's own folder. */
export async function readBenchmarkFile(path: string): Promise<Partial<BenchmarkOptions>> {
  const given = withoutUnset(await readYaml(path));
  // As on the command line.
  if (is.string.accepts(given.methods))
    given.methods = String(given.methods)
      .split(',')
      .map((name) => name.trim());
  const rules = Object.entries(BENCHMARK_RULES).flatMap(([key, one]) =>
    NOT_DATA.includes(key) ? [] : [[key, { ...one, required: false }]],
  );
  try {
    checkOptions(path, given, Object.fromEntries(rules) as Rules<typeof given>, 'key');
    planShift(path, given.shift as Shift);
  } catch (cause) {
    throw new UncertaintyError('INVALID_FILE', (cause as Error).message, { cause });
  }

  const { dataset, model, out, ...others } = given as Partial<BenchmarkOptions>;
  const beside = (name: string): string => resolve(dirname(path), name);
  const moved = <Choice extends { name: string }>(choice: Choice): Choice =>
    /[./\\]/.test(choice.name) ? { ...choice, name: beside(choice.name) } : choice;
  return withoutUnset({
    ...others,
    dataset: dataset && mapPaths(moved(named<DatasetChoice>(dataset)), beside),
    model: model && moved(named<ModelChoice>(model)),
    out: out && beside(out),
  });
}
