// A config is all that the server needs: npx upsertql serve --config examples/upsertql.config.ts
import { defineConfig } from 'upsertql';
import { customerResource, orderResource } from './shop.ts';

export default defineConfig({ resources: [customerResource, orderResource] });
