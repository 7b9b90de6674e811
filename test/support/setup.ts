import fc from 'fast-check';

// Properties are repeatable and quick. FC_SEED and FC_RUNS explore further.
fc.configureGlobal({
  seed: Number(process.env.FC_SEED ?? 1),
  numRuns: Number(process.env.FC_RUNS ?? 50),
});

// Jest's workers fill the cores, and a test file's threads would outlive it.
process.env.TFJS_UNCERTAINTY_THREADS ??= '1';

// The cpu backend greets Node users with a banner, once in every test file.
const warn = console.warn;
console.warn = (...args) => {
  if (!String(args[0]).includes('Hi, looks like you are running TensorFlow.js')) warn(...args);
};
