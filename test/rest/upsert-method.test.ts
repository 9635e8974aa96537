import { once } from 'node:events';
import { connect } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { ServerWithUpsert } from '../../src/server/upsert-method.ts';
import { holdTransaction, untilBlocked } from '../support/database.ts';
import { serve, useServer } from '../support/server.ts';
import { restClient } from './client.ts';

const request = (method, body = '{}', headers = '') =>
  `${method} /a?b HTTP/1.1\r\nHost: test\r\n${headers}Content-Length: ${body.length}\r\n\r\n${body}`;

/** A raw connection to a server that answers with the method and the size of each body. */
async function open(options = {}) {
  const server = new ServerWithUpsert(
    { connectionsCheckingInterval: 20, ...options },
    (incoming, response) => {
      let size = 0;
      incoming.on('data', (chunk) => {
        size += chunk.length;
      });
      incoming.on('end', () => {
        const body = `<${incoming.method} ${incoming.url} ${size}>`;
        response.setHeader('Content-Length', body.length).end(body);
      });
    },
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const socket = connect({ port: server.address().port, host: '127.0.0.1', noDelay: true });
  const [accepted] = await once(server, 'connection');
  onTestFinished(async () => {
    socket.destroy();
    await once(server.close(), 'close');
  });
  let received = '';
  socket.setEncoding('latin1').on('data', (text) => {
    received += text;
  });
  const closed = once(socket, 'close').then(() => received);
  return {
    socket,
    closed,
    answers: async () => (await closed).match(/<.*?>|(?<=HTTP\/1.1 )4\d\d/g),
    untilReceived: (text) => expect.poll(() => received, { interval: 2, timeout: 30_000 }).toContain(text),
    /** Returns once the server has read it, so that the next text is a packet of its own. */
    async send(text) {
      await new Promise((sent) => socket.write(text, sent));
      await expect.poll(() => accepted.bytesRead, { interval: 1, timeout: 30_000 }).toBe(socket.bytesWritten);
    },
  };
}

describe('on the wire', () => {
  test.each([1, 2, 3, 6, 7, 12, 21, 22, 56])('the request may be split after byte %i', async (position) => {
    const { send, answers } = await open();
    await send(request('UPSERT').slice(0, position));
    await send(request('UPSERT').slice(position));
    expect(await answers()).toEqual(['<UPSERT /a?b 2>']);
  });

  test('it may come a byte at a time, on a reused connection', async () => {
    const { send, untilReceived, answers, closed } = await open();
    await send(request('PATCH'));
    await untilReceived('<PATCH');
    for (const byte of request('UPSERT')) await send(byte);
    expect(await answers()).toEqual(['<PATCH /a?b 2>', '<UPSERT /a?b 2>']);
    expect(await closed).toContain('Connection: close');
  });

  test.each([2, 1_000_000])(
    'pipelined after %i bytes, it is answered in order and is the last',
    async (size) => {
      const { socket, answers } = await open();
      const body = 'x'.repeat(size);
      socket.write(request('PUT', body) + request('UPSERT', body) + request('DELETE'));
      expect(await answers()).toEqual([`<PUT /a?b ${size}>`, `<UPSERT /a?b ${size}>`]);
    },
  );

  test('a body that looks like an UPSERT is only a body', async () => {
    const { send, answers } = await open();
    const body = request('UPSERT');
    await send(request('UPSERT', body).slice(0, -body.length));
    await send(body);
    expect(await answers()).toEqual([`<UPSERT /a?b ${body.length}>`]);
  });

  test('100-continue and chunks work', async () => {
    const { send, untilReceived, answers } = await open();
    await send(
      'UPSERT /a HTTP/1.1\r\nHost: test\r\nExpect: 100-continue\r\nTransfer-Encoding: chunked\r\n\r\n',
    );
    await untilReceived('100 Continue');
    await send('2\r\nab\r\n1\r\nc\r\n0\r\n\r\n');
    expect(await answers()).toEqual(['<UPSERT /a 3>']);
  });

  test('the connection closes even if an HTTP/1.0 client asks to keep it', async () => {
    const { send, answers } = await open();
    await send('UPSERT /a HTTP/1.0\r\nConnection: keep-alive\r\n\r\n');
    expect(await answers()).toEqual(['<UPSERT /a 0>']);
  });

  test.each([
    ['another method', request('UPDATE'), '400'],
    ['a longer method', request('UPSERTS'), '400'],
    ['a method that ends alike', request('PUPSERT'), '400'],
    ['two lengths', request('UPSERT', '{}', 'Transfer-Encoding: chunked\r\n'), '400'],
    ['headers that are too large', request('UPSERT', '{}', `Big: ${'x'.repeat(20_000)}\r\n`), '431'],
  ])("Node's refusal of %s stands", async (_name, text, status) => {
    const { socket, answers } = await open();
    socket.write(text);
    expect(await answers()).toEqual([status]);
  });

  test.each([3, 10, 30, -1])('a request that stalls at byte %i times out', async (position) => {
    const { socket, answers } = await open({ headersTimeout: 100, requestTimeout: 150 });
    socket.write(request('UPSERT').slice(0, position));
    expect(await answers()).toEqual(['408']);
  });

  test('a client that hangs up leaves no connection behind', async () => {
    const { socket, send, closed } = await open();
    await send(request('UPSERT').slice(0, -1));
    socket.end();
    expect(await closed).not.toContain('<UPSERT');
  });
});

describe('in the server', () => {
  const api = useServer({ env: { UPSERTQL_MAX_BODY_BYTES: '1000000' } });
  const rest = restClient(api);

  test('a large body is stored, and one over the limit is refused', async () => {
    const name = 'é'.repeat(400_000);
    expect((await rest.upsert('products?sku=large', { name })).body.name === name).toBe(true);
    expect((await rest.upsert('products?sku=large', { name: name.repeat(4) })).body).toMatchObject({
      status: 413,
      code: 'LIMIT_EXCEEDED',
    });
  });

  test('a client that follows the 303 with its method and no body gets the row', async () => {
    const { headers, body } = await rest.upsert('products?sku=followed', { name: 'Kettle' });
    const { authorization } = await api.admin.headers();
    const socket = connect(Number(new URL(api.url).port), '127.0.0.1');
    socket.write(
      `UPSERT ${headers.location} HTTP/1.1\r\nHost: test\r\nAuthorization: ${authorization}\r\n\r\n`,
    );
    const [head, text] = Buffer.concat(await socket.toArray())
      .toString()
      .split('\r\n\r\n');
    expect(head).toContain('200 OK');
    expect(JSON.parse(text)).toEqual(body);
  });

  test('a server that is stopping answers the UPSERT that it has accepted', async () => {
    const server = await serve(api.database.url);
    await rest.put('products?sku=held', { name: 'Kettle' });
    const release = await holdTransaction(
      api.sql,
      (sql) => sql`select from products where tenant = 'default' for update`,
    );
    const answer = restClient(server, server.as({})).upsert('products?sku=held', { stock: 1 });
    await untilBlocked(api.sql);
    const stopped = server.close();
    await release();
    expect((await answer).status).toBe(303);
    await stopped;
    expect(server.logs.join()).toContain('"method":"UPSERT"');
  });
});
