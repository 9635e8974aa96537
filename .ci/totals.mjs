import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const folder = process.argv[2];
const files = readdirSync(folder).flatMap(
  (name) => JSON.parse(readFileSync(join(folder, name), 'utf8')).testResults,
);
const statuses = files.flatMap((file) => file.assertionResults.map((test) => test.status));
const count = (status) => statuses.filter((found) => found === status).length;
// A file that fails to load, or in a hook, has no failed test of its own.
const broken = files.filter(
  (file) => file.status === 'failed' && file.assertionResults.every((test) => test.status !== 'failed'),
);

const [passed, failed] = [count('passed'), count('failed') + broken.length];
const skipped = statuses.length - passed - count('failed');
console.log(`${passed} passed, ${failed} failed${skipped > 0 ? `, ${skipped} skipped` : ''}`);
process.exitCode = passed > 0 && failed === 0 ? 0 : 1;
