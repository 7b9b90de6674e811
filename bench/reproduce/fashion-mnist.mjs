// The benchmark command on fashion-mnist.yaml. Further flags go to it.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { ROOT } from './support.mjs';

const command = [
  join(ROOT, 'dist/cjs/cli/main.js'),
  'benchmark',
  join(ROOT, 'bench/reproduce/fashion-mnist.yaml'),
];
process.exitCode =
  spawnSync(process.execPath, [...command, ...process.argv.slice(2)], { stdio: 'inherit' })
    .status ?? 1;
