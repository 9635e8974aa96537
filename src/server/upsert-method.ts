import { type IncomingMessage, Server, type ServerResponse } from 'node:http';
import { Socket } from 'node:net';
import { Duplex, Transform } from 'node:stream';

interface ParseError extends Error {
  readonly code?: string;
  readonly rawPacket?: Buffer;
  readonly bytesParsed?: number;
}

const METHOD = 'UPSERT ';
const ADDED_HEADERS = 'Connection: close\r\nX-HTTP-Method-Override: UPSERT\r\n';
/** Closing on a client that is still sending would reset the connection before it had read its answer. */
const LINGER_MS = 2000;

/**
 * Node's parser refuses the method UPSERT, but hands over the bytes. They are replayed to this same server as
 * a POST with an override, on a connection that then closes, so its timeouts and size limits all apply.
 */
export class ServerWithUpsert extends Server {
  readonly #lastResponse = new WeakMap<Duplex, ServerResponse>();
  readonly #takenOver = new WeakSet<Duplex>();

  // A listener for clientError would switch off Node's own answers to every other malformed request.
  override emit(event: string, ...args: unknown[]): boolean {
    if (event === 'clientError' && this.#recover(args[0] as ParseError, args[1] as Duplex)) return true;
    if (event === 'request') this.#note(args[0] as IncomingMessage, args[1] as ServerResponse);
    return super.emit(event, ...args);
  }

  #note(request: IncomingMessage, response: ServerResponse): void {
    this.#lastResponse.set(request.socket, response);
    // In HTTP/1.0, a client's "Connection: keep-alive" would win over our "close".
    if (!(request.socket instanceof Socket)) response.shouldKeepAlive = false;
    const override = request.headers['x-http-method-override'];
    if (request.method === 'POST' && override && /^UPSERT(,|$)/i.test(String(override)))
      request.method = 'UPSERT';
  }

  #recover(error: ParseError, socket: Duplex): boolean {
    // Whatever follows a replayed request is left unanswered, which "Connection: close" tells the client.
    if (!(socket instanceof Socket)) return error.code === 'HPE_CLOSED_CONNECTION';
    // The parser that gave up still reports timeouts, which are now the business of the replay's.
    if (this.#takenOver.has(socket)) return true;
    const refused = refusedBytes(error);
    if (!refused) return false;

    this.#takenOver.add(socket);
    const input = upsertAsPost();
    input.write(refused);
    socket.removeAllListeners('data').pipe(input);
    // The parser may have stopped the reading, for the body of a request before this one.
    socket._read(0);
    const replay = (): void => {
      if (socket.writable) this.emit('connection', connectionOver(socket.setTimeout(0), input));
    };
    const earlier = this.#lastResponse.get(socket);
    if (earlier && !earlier.closed) earlier.once('close', replay);
    else replay();
    return true;
  }
}

/** The parser knows methods that start with U, so it stops at the P. The U may have come in an earlier packet. */
function refusedBytes({ code, rawPacket, bytesParsed = 0 }: ParseError): Buffer | undefined {
  if (code !== 'HPE_INVALID_METHOD' || !rawPacket) return undefined;
  const upToRefusal = rawPacket.toString('latin1', Math.max(0, bytesParsed - 2), bytesParsed + 1);
  if (!/^([^A-Z]?U)?P$/.test(upToRefusal)) return undefined;
  return Buffer.concat([Buffer.from('U'), rawPacket.subarray(bytesParsed)]);
}

/** Another method that starts with UP passes unchanged, for the parser to refuse again. */
function upsertAsPost(): Transform {
  let stage: 'method' | 'line' | 'rest' = 'method';
  let held = '';
  return new Transform({
    transform(packet: Buffer, _encoding, done) {
      if (stage === 'rest') return done(null, packet);
      let text = held + packet.toString('latin1');
      held = '';
      if (stage === 'method') {
        if (text.length < METHOD.length && METHOD.startsWith(text)) {
          held = text;
          return done();
        }
        stage = text.startsWith(METHOD) ? 'line' : 'rest';
        if (stage === 'line') text = `POST ${text.slice(METHOD.length)}`;
      }
      if (stage === 'line' && text.includes('\n')) {
        text = text.replace('\n', `\n${ADDED_HEADERS}`);
        stage = 'rest';
      }
      done(null, Buffer.from(text, 'latin1'));
    },
  });
}

function connectionOver(socket: Socket, input: Transform): Duplex {
  const connection = new Duplex({
    read: () => input.resume(),
    write: (bytes: Buffer, _encoding, done) => socket.write(bytes, done),
    final(done) {
      socket.unpipe(input).resume();
      socket.end(() => {
        setTimeout(() => socket.destroy(), LINGER_MS).unref();
        done();
      });
    },
    destroy(error, done) {
      socket.destroy();
      done(error);
    },
  });
  input.on('data', (bytes: Buffer) => connection.push(bytes) || input.pause());
  input.on('end', () => connection.push(null));
  socket.on('close', () => connection.destroy());
  return connection;
}
