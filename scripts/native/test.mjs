// `npm run test:native`: the tests of models, layers and training, on the tensorflow backend.
// Arguments go to jest.
import { spawnSync } from 'node:child_process';
import { prepareNative, prepareNewNode } from './prepare.mjs';

const { env, description } = prepareNative();
console.error(`Testing on ${description}`);
const { status } = spawnSync(
  process.execPath,
  [
    ...'--experimental-vm-modules --no-warnings node_modules/jest/bin/jest.js'.split(' '),
    '--config=test/native/jest.config.mjs',
    ...process.argv.slice(2),
  ],
  {
    stdio: 'inherit',
    // Inside jest `process.env` is a copy, so useBackend cannot quieten TensorFlow through it.
    env: {
      TF_CPP_MIN_LOG_LEVEL: '2',
      ...process.env,
      ...env,
      TEST_BACKEND: 'tensorflow',
      TEST_NEW_NODE: prepareNewNode(),
    },
  },
);
process.exitCode = status ?? 1;
