// A side is a process that answers each line of JSON, { do, ...arguments }, with one of its own.
// A job describes one as { name, backend, install }, where install() gives its program, or throws.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';

/** The program that runs a module with this Node. */
export const inNode = (url, args = [], env = {}) => ({
  command: process.execPath,
  args: [fileURLToPath(url), ...args],
  env: { ...process.env, ...env },
});

/** Starts a process. Its chatter on standard error is shown only if it fails. */
export function start({ command, args, env }) {
  const child = spawn(command, args, { env });
  let log = '';
  child.stderr.on('data', (text) => (log += text));
  child.stdin.on('error', () => {}); // A dead process is reported by the missing answer.
  const closed = once(child, 'close');
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();

  async function ask(request) {
    child.stdin.write(`${JSON.stringify(request)}\n`);
    const { value, done } = await lines.next();
    if (!done) return JSON.parse(value);
    await closed;
    throw new Error(`${args.join(' ')} stopped without an answer:\n${log.slice(-3000)}`);
  }
  return {
    ask,
    /** The milliseconds that a request takes, as { wall, cpu }. */
    time: (request) => ask({ ...request, timed: true }),
    async stop() {
      child.stdin.end();
      await closed;
    },
  };
}
