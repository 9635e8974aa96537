import { fileURLToPath } from 'node:url';
import { defineConfig } from '../index.ts';
import {
  airportResource,
  entityResource,
  eventResource,
  flightResource,
  instrumentResource,
  productResource,
} from './resources.ts';

export default defineConfig({
  resources: [
    productResource,
    entityResource,
    instrumentResource,
    eventResource,
    airportResource,
    flightResource,
  ],
  casing: 'snake_case',
  migrations: fileURLToPath(new URL('../../drizzle/starter', import.meta.url)),
});
