import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { onTestFinished } from 'vitest';

/** Passes a service's traffic on until the test ends, and fails as a network does when it is told to. */
export async function startRelay(serviceUrl) {
  const url = new URL(serviceUrl);
  const { hostname, port } = url;
  const sockets = new Set();
  let isCut = false;
  let losesCommit = false;

  const server = createServer((client) => {
    if (isCut) return client.resetAndDestroy();
    const service = connect(Number(port), hostname);
    for (const [socket, other] of [
      [client, service],
      [service, client],
    ]) {
      sockets.add(socket.setNoDelay().on('error', () => {}));
      socket.on('close', () => sockets.delete(socket) && other.destroy());
    }
    client.pipe(service).on('data', (bytes) => {
      // PostgreSQL's word that it has committed.
      if (!losesCommit || !bytes.includes('COMMIT\0')) return client.write(bytes);
      losesCommit = false;
      client.destroy();
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const cut = () => {
    isCut = true;
    for (const socket of sockets) socket.destroy();
  };
  onTestFinished(() => {
    cut();
    server.close();
  });
  return {
    url: Object.assign(url, { port: server.address().port }).href,
    cut,
    mend() {
      isCut = false;
    },
    loseNextCommit() {
      losesCommit = true;
    },
  };
}
