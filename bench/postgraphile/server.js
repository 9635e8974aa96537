import { postgraphile } from 'postgraphile';
import { PgMutationUpsertPlugin } from 'postgraphile-upsert-plugin';
import { defaultLimits } from '../../dist/engine/limits.js';
import { listen } from '../servers/listen.js';

const pool = { connectionString: process.env.DATABASE_URL, max: defaultLimits.poolSize };

// The options that its manual gives for production, but for an inflector that only renames fields.
const handler = postgraphile(pool, 'public', {
  appendPlugins: [PgMutationUpsertPlugin],
  subscriptions: true,
  retryOnInitFail: true,
  dynamicJson: true,
  setofFunctionsContainNulls: false,
  ignoreRBAC: false,
  extendedErrors: ['errcode'],
  graphiql: false,
  enableQueryBatching: true,
  disableQueryLog: true,
  legacyRelations: 'omit',
});
await handler.getGraphQLSchema();
listen(handler);
