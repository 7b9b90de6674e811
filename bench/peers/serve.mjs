// The loop of a side in Node. serve.py is the same for Python.
import { createInterface } from 'node:readline';

/** The milliseconds that all threads of this process have worked. */
export function cpuTime() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

const asLists = (_, value) => (ArrayBuffer.isView(value) ? [...value] : value);

/** Answers each request with what the handler of that name gives, or if it is `timed`, with its times. */
export async function serve(handlers, cpu = cpuTime) {
  for await (const line of createInterface({ input: process.stdin })) {
    const request = JSON.parse(line);
    const start = { wall: performance.now(), cpu: cpu() };
    const result = await handlers[request.do](request);
    const times = { wall: performance.now() - start.wall, cpu: cpu() - start.cpu };
    console.log(JSON.stringify(request.timed ? times : (result ?? null), asLists));
  }
}
