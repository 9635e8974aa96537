import { pino } from 'pino';
import { afterAll, beforeAll } from 'vitest';
import { startServer } from '../../src/server/server.ts';
import { readSettings } from '../../src/server/settings.ts';
import starter from '../../src/starter/config.ts';
import { createClient, JWT_SECRET } from './client.ts';
import { useDatabase } from './database.ts';

/** A server in this process, on a port of its own. `logs` fills with its log's lines. */
export async function serve(databaseUrl, { config = starter, env = {} } = {}) {
  const logs: string[] = [];
  const settings = readSettings({ PORT: '0', UPSERTQL_JWT_SECRET: JWT_SECRET, ...env });
  const server = await startServer(
    config,
    settings,
    databaseUrl,
    pino({}, { write: (line) => logs.push(line) }),
  );
  return { ...server, logs, as: (credential) => createClient(() => server.url, credential) };
}

/** A database and a server for this file or `describe`: the starter model, or `config` on the tables of `ddl`. */
export function useServer({ config = starter, ddl = '', env = {} } = {}) {
  const database = useDatabase(ddl);
  let server;
  beforeAll(async () => {
    server = await serve(database.url, { config, env });
  });
  afterAll(() => server?.close());
  const as = (credential) => createClient(() => server.url, credential);
  return {
    database,
    as,
    admin: as({}),
    asRole: (role, claims = {}) => as({ roles: [role], ...claims }),
    get sql() {
      return database.sql;
    },
    get url() {
      return server.url;
    },
    get logs() {
      return server.logs;
    },
    get engine() {
      return server.engine;
    },
  };
}
