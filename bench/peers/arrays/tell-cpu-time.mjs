// Imported before a program, it writes the CPU time of the whole process to file descriptor 3.
import { writeSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';
import { cpuTime } from '../serve.mjs';

if (isMainThread) process.on('exit', () => writeSync(3, String(cpuTime())));
