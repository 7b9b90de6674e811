// A side is a process that answers each line of JSON, { do, ...arguments }, with one of its own.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';

/** Starts a process. Its chatter on standard error is shown only if it fails. */
export function start({ name, command, args, env }) {
  const child = spawn(command, args, { env });
  let log = '';
  child.stderr.on('data', (text) => (log += text));
  child.stdin.on('error', () => {}); // A dead process is reported by the missing answer.
  const closed = once(child, 'close');
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();

  async function answer() {
    const { value, done } = await lines.next();
    if (!done) return JSON.parse(value);
    await closed;
    throw new Error(`${name} stopped without an answer:\n${log.slice(-3000)}`);
  }
  return {
    name,
    answer,
    ask(request) {
      child.stdin.write(`${JSON.stringify(request)}\n`);
      return answer();
    },
    async stop() {
      child.stdin.end();
      await closed;
    },
  };
}
