import { defineConfig } from 'drizzle-kit';

export default defineConfig({
  dialect: 'postgresql',
  casing: 'snake_case',
  schema: 'src/starter/tables.ts',
  out: 'drizzle/starter',
});
