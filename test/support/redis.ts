import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';
import { scratchFolder } from './files.js';
import { lineFrom } from './process.js';
import { describeIf } from './shared-data.js';

export function describeWithRedis(name: string, body: () => void) {
  const found = spawnSync('redis-server', ['--version']).status === 0;
  return describeIf(
    found,
    'redis-server is not on PATH. On Debian: apt install redis-server',
    name,
    body,
  );
}

/** A port on loopback that was free a moment ago. */
export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** A Redis of the test's own, on loopback, which stores nothing. */
export async function startRedis(password: string) {
  const port = await freePort();
  const flags = [
    '--port',
    String(port),
    '--bind',
    '127.0.0.1',
    '--save',
    '',
    '--requirepass',
    password,
  ];
  const server = spawn('redis-server', flags, { cwd: scratchFolder() });
  await lineFrom(server.stdout, /Ready to accept/);
  return {
    port,
    url: `redis://:${encodeURIComponent(password)}@127.0.0.1:${port}`,
    stop: () => server.kill(),
  };
}
