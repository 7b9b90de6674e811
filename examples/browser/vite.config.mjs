export default {
  // The package loads its kernels on demand, which only a module worker can.
  worker: { format: 'es' },
  // The development server would not look for dependencies in the worker by itself.
  optimizeDeps: { entries: ['index.html', 'worker.js'] },
};
