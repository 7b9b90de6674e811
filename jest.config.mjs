export default {
  roots: ['<rootDir>/test'],
  testMatch: ['**/*.test.ts'],
  // Tests are only transpiled: `npm run typecheck` checks the source.
  transform: { '\\.ts$': ['ts-jest', { diagnostics: false, tsconfig: { rootDir: '.' } }] },
  moduleNameMapper: { '^(\\.{1,2}/.*)\\.js$': ['$1', '$1.js'] },
  setupFiles: ['<rootDir>/test/support/setup.ts'],
  // Global look-ups are slow inside jest's sandbox, and numeric loops are full of these.
  sandboxInjectedGlobals: [
    'Math',
    'Array',
    'Object',
    'Number',
    'Float32Array',
    'Float64Array',
    'Int32Array',
    'Uint8Array',
    'Symbol',
    'Infinity',
  ],
  maxWorkers: 2,
  testTimeout: 120_000,
};
