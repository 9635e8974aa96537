import { expect, onTestFinished, test } from 'vitest';
import { runCli } from '../support/cli.ts';
import { connect } from '../support/database.ts';
import { serve } from '../support/server.ts';
import { issueCertificate, startPostgres } from '../support/services.ts';

const PASSWORD = 'never-printed';
const urlOf = (host, { port }, query) => `postgres://postgres:${PASSWORD}@${host}:${port}/postgres?${query}`;

async function startWithTls() {
  const { authorityFile, files } = await issueCertificate();
  const settings = ['ssl = on', "ssl_cert_file = '../localhost.crt'", "ssl_key_file = '../localhost.key'"];
  return { authorityFile, postgres: await startPostgres({ files, settings }) };
}

async function refusalOf(url) {
  const { status, stderr } = await runCli(['migrate'], { env: { DATABASE_URL: url } });
  expect(status, url).toBe(1);
  expect(stderr).not.toContain(PASSWORD);
  return stderr;
}

test('connections are encrypted as the URL says', async () => {
  const { postgres, authorityFile } = await startWithTls();
  const sql = connect(postgres.url);
  onTestFinished(() => sql.end());
  const encryption = async () =>
    (
      await sql`select distinct ssl from pg_stat_ssl join pg_stat_activity using (pid) where application_name = 'upsertql'`
    ).map(({ ssl }) => ssl);

  for (const [host, query, encrypted] of [
    ['127.0.0.1', '', false],
    ['127.0.0.1', 'sslmode=disable', false],
    ['127.0.0.1', 'sslmode=prefer', true],
    ['127.0.0.1', 'sslmode=require', true],
    ['127.0.0.1', `sslmode=verify-ca&sslrootcert=${authorityFile}`, true],
    ['localhost', `sslmode=verify-full&sslrootcert=${authorityFile}`, true],
  ]) {
    const server = await serve(urlOf(host, postgres, query));
    try {
      const written = await server
        .as({})
        .of('Product')
        .upsert({ sku: `by ${query}` }, { name: 'Kettle' });
      expect(written.outcome).toBe('CREATED');
      await expect.poll(encryption, { message: query, timeout: 10_000 }).toEqual([encrypted]);
    } finally {
      await server.close();
    }
  }
});

test('a certificate that does not check out stops the start', async () => {
  const { postgres, authorityFile } = await startWithTls();
  const wrong = (await issueCertificate()).authorityFile;

  for (const [host, query, reason] of [
    ['localhost', `sslmode=verify-full&sslrootcert=${wrong}`, /certificate/],
    ['localhost', `sslmode=verify-ca&sslrootcert=${wrong}`, /certificate/],
    ['localhost', `sslmode=require&sslrootcert=${wrong}`, /certificate/],
    ['localhost', 'sslmode=verify-full', /certificate/],
    ['127.0.0.1', `sslmode=verify-full&sslrootcert=${authorityFile}`, /does not match certificate/],
    ['localhost', 'sslmode=verify-ca', /needs sslrootcert/],
    ['localhost', `sslmode=verify_full&sslrootcert=${authorityFile}`, /sslmode .* must be one of/],
    ['localhost', `sslmode=verify-full&sslrootcert=${authorityFile}.missing`, /Cannot read a TLS file/],
  ]) {
    expect(await refusalOf(urlOf(host, postgres, query)), query).toMatch(reason);
  }
});

test('sslmode=require does not fall back to plain text', async () => {
  const postgres = await startPostgres();

  expect(await refusalOf(urlOf('127.0.0.1', postgres, 'sslmode=require'))).toContain('does not support SSL');
});
