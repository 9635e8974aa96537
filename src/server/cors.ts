import type { IncomingMessage } from 'node:http';

/** Nothing unless the origin is configured. Cookies are never allowed: a credential is a header. */
export function corsHeaders(
  { headers, method }: IncomingMessage,
  allowed: readonly string[],
): Record<string, string> {
  if (allowed.length === 0) return {};
  const { origin } = headers;
  if (!origin || !(allowed.includes(origin) || allowed.includes('*'))) return { Vary: 'Origin' };
  const always = { Vary: 'Origin', 'Access-Control-Allow-Origin': origin };
  if (method !== 'OPTIONS') {
    return {
      ...always,
      'Access-Control-Expose-Headers':
        'X-Request-Id, Idempotent-Replayed, Retry-After, ETag, Location, Preference-Applied, Upsert-Outcome',
    };
  }
  return {
    ...always,
    'Access-Control-Allow-Methods': 'GET, POST, PUT, PATCH, DELETE, UPSERT',
    'Access-Control-Allow-Headers': headers['access-control-request-headers'] ?? '',
    'Access-Control-Max-Age': '600',
  };
}
