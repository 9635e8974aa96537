import { connect } from 'node:net';

const TIMEOUT_MS = 60_000;

/**
 * One keep-alive connection with one request at a time. The load shares its cores with what it measures,
 * so this speaks only as much HTTP as the contenders' answers need, and refuses the rest.
 */
export function connectGraphQL(port) {
  const socket = connect({ host: '127.0.0.1', port, noDelay: true, timeout: TIMEOUT_MS });
  let pending;
  let chunks = [];
  let head;
  let missing;

  socket.on('timeout', () => socket.destroy(new Error(`No answer in ${TIMEOUT_MS} ms.`)));
  socket.on('error', (error) => pending?.reject(error));
  socket.on('close', () => pending?.reject(new Error('The server closed the connection.')));
  socket.on('data', (chunk) => {
    chunks.push(chunk);
    if (head === undefined) {
      const start = chunks.length === 1 ? chunk : Buffer.concat(chunks);
      const end = start.indexOf('\r\n\r\n');
      if (end < 0) return;
      head = start.toString('latin1', 0, end);
      chunks = [start.subarray(end + 4)];
      missing = Number(/\ncontent-length: *(\d+)/i.exec(head)?.[1]) - chunks[0].length;
    } else missing -= chunk.length;
    if (missing > 0) return;
    const body = (chunks.length === 1 ? chunks[0] : Buffer.concat(chunks)).toString();
    if (missing === 0 && head.startsWith('HTTP/1.1 200')) pending.resolve(body);
    else
      pending.reject(new Error(`Expected a 200 with a length, but got:\n${head}\n\n${body.slice(0, 500)}`));
    [chunks, head] = [[], undefined];
  });

  return {
    /** `headers` are whole lines. Gives the answer's `data`, and throws if it has `errors`. */
    async post(headers, body) {
      if (socket.destroyed) throw new Error('The connection is closed.');
      const text = await new Promise((resolve, reject) => {
        pending = { resolve, reject };
        socket.write(
          `POST /graphql HTTP/1.1\r\nhost: 127.0.0.1:${port}\r\ncontent-type: application/json\r\n` +
            `${headers}content-length: ${Buffer.byteLength(body)}\r\n\r\n${body}`,
        );
      });
      const { data, errors } = JSON.parse(text);
      if (errors) throw new Error(`The server answered with an error: ${JSON.stringify(errors[0])}`);
      return data;
    },
    close: () => socket.destroy(),
  };
}
