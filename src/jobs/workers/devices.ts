// How worker processes share a machine.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { shareOfCores, THREADS_VARIABLE, usableCores } from '../../backend/threads/count.js';

/** The GPUs that this process may use, as CUDA names them. Only the native backend uses any. */
export async function findGpus(backend?: string): Promise<string[]> {
  if (backend !== undefined && backend !== 'tensorflow') return [];
  const visible = process.env.CUDA_VISIBLE_DEVICES;
  const listed =
    visible ??
    (await promisify(execFile)('nvidia-smi', ['--query-gpu=uuid', '--format=csv,noheader'], {
      timeout: 10_000,
    }).then(
      ({ stdout }) => stdout,
      () => '',
    ));
  return listed.split(/[\s,]+/).filter((name) => name !== '' && name !== '-1');
}

/** One for each GPU, or else for each core. */
export function usualWorkers(gpus: readonly string[]): number {
  return gpus.length || usableCores();
}

/** Gives a worker its own GPU, and its share of the cores, of which each backend would take all. */
export function environmentOf(
  worker: number,
  workers: number,
  gpus: readonly string[],
): NodeJS.ProcessEnv {
  const { TF_NUM_INTRAOP_THREADS, TF_FORCE_GPU_ALLOW_GROWTH = 'true' } = process.env;
  return {
    TF_NUM_INTRAOP_THREADS:
      TF_NUM_INTRAOP_THREADS ?? String(Math.max(1, Math.floor(usableCores() / workers))),
    [THREADS_VARIABLE]: process.env[THREADS_VARIABLE] || String(shareOfCores(workers)),
    TF_FORCE_GPU_ALLOW_GROWTH,
    ...(gpus.length > 1 && { CUDA_VISIBLE_DEVICES: gpus[worker % gpus.length] }),
  };
}
