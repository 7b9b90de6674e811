// `npm run test:browser`. The files end in .browser.ts, so `npm test` passes them by.
import base from '../../jest.config.mjs';

export default {
  ...base,
  rootDir: '../..',
  testMatch: ['<rootDir>/test/browser/*.browser.ts'],
  globalSetup: '<rootDir>/test/browser/install.mjs',
};
