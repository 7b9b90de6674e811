import { toJson } from './json.js';

// Each module is a chunk of its own, so a page loads only what its test calls.
const modules = import.meta.glob('./jobs/*.js');

globalThis.call = async (job, args) => {
  // The debugger may compile strings whatever the page's policy, so leave its call stack.
  await new Promise((resolve) => setTimeout(resolve));
  const [module, name] = job.split('.');
  const jobs = await modules[`./jobs/${module}.js`]();
  return toJson(await jobs[name](...args));
};
