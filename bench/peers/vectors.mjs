// npm run vectors:peers   Makes test/vectors/peers.json again.
import { execFileSync } from 'node:child_process';
import { inPython, KERAS_2 } from './environment.mjs';

const { command, args, env } = inPython('wizard', KERAS_2, 'vectors.py');
execFileSync(command, args, { env, stdio: 'inherit' });
