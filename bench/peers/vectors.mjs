// npm run vectors:peers   Makes test/vectors/peers.json again.
import { execFileSync } from 'node:child_process';
import { here, peerEnvironment } from './environment.mjs';

const { python, env } = peerEnvironment();
execFileSync(python, [here('vectors.py')], { env, stdio: 'inherit' });
