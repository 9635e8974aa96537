import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { spawnServer, temporaryFolder } from '../support/cli.ts';
import { createClient } from '../support/client.ts';

const DEBIAN_CHROMIUM = '/usr/bin/chromium';
const eventually = (read) => expect.poll(read, { timeout: 60_000 });

let browser;
beforeAll(async () => {
  const executablePath =
    process.env.TEST_CHROMIUM ?? (existsSync(DEBIAN_CHROMIUM) ? DEBIAN_CHROMIUM : undefined);
  browser = await chromium.launch({ executablePath });
});
afterAll(() => browser?.close());

/** `upsertql serve` with no settings but a port, as `npm start` runs it. */
async function start(cwd = temporaryFolder()) {
  const server = await spawnServer({ cwd, env: { UPSERTQL_JWT_SECRET: '' } });
  onTestFinished(() => server.stop());
  await eventually(() => server.output.stdout).toMatch(/playground/i);
  return { ...server, cwd, key: readFileSync(join(cwd, '.upsertql/admin.key'), 'utf8').trim() };
}

/** `problems` has the page's errors, and each request that it tried to send to another host. */
async function open(address) {
  const context = await browser.newContext({ viewport: { width: 1600, height: 560 } });
  onTestFinished(() => context.close());
  const problems = [];
  await context.route(
    (url) => url.origin !== new URL(address).origin,
    (route) => problems.push(route.request().url()) && route.abort(),
  );
  const page = await context.newPage();
  page.on('pageerror', (error) => problems.push(error.message));
  page.on(
    'console',
    (message) => /Content.Security.Policy/.test(message.text()) && problems.push(message.text()),
  );
  await page.goto(address);
  const textOf = async (editor) =>
    (await page.locator(`${editor} .view-lines`).innerText()).replace(/\s+/g, ' ');
  return {
    page,
    problems,
    result: () => textOf('.graphiql-response'),
    async run(example) {
      await page.getByRole('tab').getByText(example, { exact: true }).click();
      await eventually(() => textOf('.graphiql-query-editor')).toContain(` ${example} {`);
      // GraphiQL learns the name of a tab's operation a moment after it shows it, and until then sends nothing.
      const send = () =>
        Promise.all([
          page.waitForRequest(
            (request) => new RegExp(`operationName\\W+${example}`).test(request.postData() ?? request.url()),
            { timeout: 5000 },
          ),
          page.locator('.graphiql-execute-button').click(),
        ]);
      await vi.waitFor(send, { timeout: 60_000 });
    },
  };
}

test('the address of a first start runs every example, with no paste and no other host', async () => {
  const server = await start();
  const { page, problems, run, result } = await open(/http\S+#key=\S+/.exec(server.output.stdout)[0]);

  await run('Upsert');
  await eventually(result).toContain('"outcome": "CREATED"');
  await run('Merge');
  await eventually(result).toContain('"outcome": "UPDATED"');
  if (process.env.TEST_SCREENSHOT) await page.screenshot({ path: process.env.TEST_SCREENSHOT });
  await run('Batch');
  await eventually(result).toContain('"created": 2');
  await run('List');
  await eventually(result).toContain('"nodes": [');

  const subscribed = page.waitForResponse(
    (response) => response.headers()['content-type'] === 'text/event-stream',
  );
  await run('Watch');
  await subscribed;
  const batch = await page.evaluate(() => Object.values(localStorage).join());
  const [upsert] = /mutation Merge.*?\\n}/.exec(batch);
  await createClient(() => server.url, server.key).data(JSON.parse(`"${upsert}"`));
  await eventually(result).toContain('"cursor":');

  await page.getByRole('button', { name: 'Show Documentation Explorer' }).click();
  await page.getByText('Root Types').waitFor();
  expect(problems).toEqual([]);
  expect(page.url()).toBe(`${server.url}/graphql`);
  expect(await page.evaluate(() => JSON.stringify(localStorage))).not.toContain(server.key);
});

test('a later start shows the key to nobody, and one paste is enough', async () => {
  const first = await start();
  await first.stop();
  const server = await start(first.cwd);
  const address = `${server.url}/graphql`;
  const served = await fetch(address, { headers: { accept: 'text/html' } });
  expect((await served.text()).includes(server.key)).toBe(false);
  expect(server.output.stdout).not.toContain(server.key);

  const { page, run, result } = await open(address);
  await run('Upsert');
  await eventually(result).toContain('UNAUTHENTICATED');
  await page.getByLabel('API key or JWT').fill(server.key);
  await run('Upsert');
  await eventually(result).toContain('"outcome": "CREATED"');

  await page.reload();
  await run('Upsert');
  await eventually(result).toContain('"outcome": "UNCHANGED"');
});
