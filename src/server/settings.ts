import { z } from 'zod';
import { defaultLimits, type Limits } from '../engine/limits.ts';
import { SetupError } from '../errors.ts';

export interface ServerLimits extends Limits {
  readonly maxBodyBytes: number;
  /** Values in one JSON body. Each costs far more memory than its text does. */
  readonly maxJsonValues: number;
  readonly maxQueryDepth: number;
  readonly maxQueryAliases: number;
  /** Fields that one operation may resolve, if every page is full. */
  readonly maxQueryCost: number;
  /** For each caller, on each server. */
  readonly maxSubscriptions: number;
  /** Requests a second for each caller, on each server. 0 for no limit. */
  readonly rateLimit: number;
}

export interface Settings {
  readonly databaseUrl: string | undefined;
  readonly dataDirectory: string;
  readonly host: string;
  readonly port: number;
  readonly corsOrigins: readonly string[];
  readonly logLevel: 'debug' | 'info' | 'warn' | 'error' | 'silent';
  readonly historyDays: number | undefined;
  readonly jwt: JwtSettings;
  readonly limits: ServerLimits;
}

export interface JwtSettings {
  readonly secret?: string;
  readonly jwksUrl?: string;
  readonly issuer?: string;
  readonly audience?: string;
}

const defaultServerLimits: ServerLimits = {
  ...defaultLimits,
  maxBodyBytes: 32 * 1024 * 1024,
  maxJsonValues: 1_000_000,
  maxQueryDepth: 20,
  maxQueryAliases: 100,
  maxQueryCost: 1_000_000,
  maxSubscriptions: 100,
  rateLimit: 10_000,
};

/** `maxBodyBytes` is set by UPSERTQL_MAX_BODY_BYTES. */
function variableOf(limit: string): string {
  return `UPSERTQL_${limit.replace(/[A-Z]/g, '_$&').toUpperCase()}`;
}

const wholeNumber = (least: number, most = 2 ** 31 - 1) => {
  const error = `must be a whole number from ${least} to ${most}`;
  return z
    .string()
    .regex(/^\d+$/, error)
    .transform(Number)
    .pipe(z.number().min(least, error).max(most, error));
};

const origins = z
  .string()
  .transform((list) => list.split(',').map((origin) => origin.trim()))
  .refine(
    (list) =>
      list.every((origin) => origin === '*' || (URL.canParse(origin) && new URL(origin).origin === origin)),
    'must list origins such as https://app.example.com, with no path, separated by commas',
  );

const variables = z.object({
  DATABASE_URL: z.string().optional(),
  HOST: z.string().default('127.0.0.1'),
  PORT: wholeNumber(0, 65_535).default(4000),
  UPSERTQL_DATA_DIR: z.string().default('.upsertql'),
  UPSERTQL_CORS_ORIGINS: origins.default([]),
  UPSERTQL_LOG_LEVEL: z
    .enum(['debug', 'info', 'warn', 'error', 'silent'], 'must be debug, info, warn, error or silent')
    .default('info'),
  UPSERTQL_HISTORY_DAYS: wholeNumber(0, 36_500).optional(),
  UPSERTQL_JWT_SECRET: z.string().min(32, 'must have at least 32 characters').optional(),
  UPSERTQL_JWKS_URL: z.url({ protocol: /^https?$/, error: 'must be an http or https URL' }).optional(),
  UPSERTQL_JWT_ISSUER: z.string().optional(),
  UPSERTQL_JWT_AUDIENCE: z.string().optional(),
});

export const settingNames: readonly string[] = [
  ...Object.keys(variables.shape),
  ...Object.keys(defaultServerLimits).map(variableOf),
];

/** An empty variable counts as unset. No message repeats a value, which could be a secret. */
export function readSettings(environment: Readonly<Record<string, string | undefined>>): Settings {
  const given = Object.fromEntries(Object.entries(environment).filter(([, value]) => value));
  const parsed = check(variables, given);
  const limits = { ...defaultServerLimits };
  for (const name of Object.keys(limits) as (keyof ServerLimits)[]) {
    const variable = variableOf(name);
    limits[name] =
      check(z.object({ [variable]: wholeNumber(name === 'rateLimit' ? 0 : 1).optional() }), given)[
        variable
      ] ?? limits[name];
  }
  return {
    databaseUrl: parsed.DATABASE_URL,
    dataDirectory: parsed.UPSERTQL_DATA_DIR,
    host: parsed.HOST,
    port: parsed.PORT,
    corsOrigins: parsed.UPSERTQL_CORS_ORIGINS,
    logLevel: parsed.UPSERTQL_LOG_LEVEL,
    historyDays: parsed.UPSERTQL_HISTORY_DAYS,
    jwt: {
      secret: parsed.UPSERTQL_JWT_SECRET,
      jwksUrl: parsed.UPSERTQL_JWKS_URL,
      issuer: parsed.UPSERTQL_JWT_ISSUER,
      audience: parsed.UPSERTQL_JWT_AUDIENCE,
    },
    limits,
  };
}

/** Most likely misspelt. Not an error: orchestrators add variables that start with a service's name. */
export function unknownSettings(environment: object): string[] {
  return Object.keys(environment).filter(
    (name) => /^UPSERTQL_(?!SERVICE_|PORT)/.test(name) && !settingNames.includes(name),
  );
}

function check<Output>(schema: z.ZodType<Output>, given: object): Output {
  const result = schema.safeParse(given);
  if (result.success) return result.data;
  throw new SetupError(
    result.error.issues.map(({ path, message }) => `${String(path[0])} ${message}.`).join(' '),
  );
}
