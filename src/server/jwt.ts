import { createSecretKey } from 'node:crypto';
import { createRemoteJWKSet, errors, type JWTPayload, type JWTVerifyGetKey, jwtVerify } from 'jose';
import { UpsertError } from '../errors.ts';
import { type Caller, DEFAULT_TENANT } from '../resource/caller.ts';
import type { JwtSettings } from './settings.ts';

export interface Credential {
  readonly caller: Caller;
  /** In epoch milliseconds. */
  readonly expiresAt: number;
}

const PUBLIC_KEY_ALGORITHMS = [
  'RS256',
  'RS384',
  'RS512',
  'PS256',
  'PS384',
  'PS512',
  'ES256',
  'ES384',
  'ES512',
  'EdDSA',
  'Ed25519',
];

export function createJwtVerifier(
  { secret, jwksUrl, issuer, audience }: JwtSettings,
  { needsTenant }: { readonly needsTenant: boolean },
): (token: string) => Promise<Credential> {
  const secretKey = secret === undefined ? undefined : createSecretKey(secret, 'utf8');
  const providerKeys = jwksUrl === undefined ? undefined : createRemoteJWKSet(new URL(jwksUrl));
  const algorithms = [...(secretKey ? ['HS256'] : []), ...(providerKeys ? PUBLIC_KEY_ALGORITHMS : [])];

  const keyFor: JWTVerifyGetKey = async (header, token) => {
    if (header.alg === 'HS256' && secretKey) return secretKey;
    if (!providerKeys) throw refused('uses an algorithm that is not accepted');
    return providerKeys(header, token).catch((cause: unknown) => {
      if (cause instanceof errors.JWKSNoMatchingKey || cause instanceof errors.JWKSMultipleMatchingKeys)
        throw cause;
      throw new UpsertError('UNAVAILABLE', "The identity provider's keys cannot be fetched. Try again.", {
        cause,
      });
    });
  };

  return async (token) => {
    if (algorithms.length === 0)
      throw refused('is not an API key, and this server is not set up to accept JWTs');
    try {
      const { payload } = await jwtVerify(token, keyFor, {
        algorithms,
        issuer,
        audience,
        requiredClaims: ['exp', 'sub'],
      });
      return { caller: callerOf(payload, { needsTenant }), expiresAt: Number(payload.exp) * 1000 };
    } catch (error) {
      if (error instanceof UpsertError) throw error;
      if (error instanceof errors.JWTExpired) throw refused('has expired');
      if (error instanceof errors.JWTClaimValidationFailed)
        throw refused(`has a missing or wrong "${error.claim}" claim`);
      throw refused('is neither an API key nor a JWT with a valid signature');
    }
  };
}

/** Where there are tenants, a token that names none must not land among another's rows. */
function callerOf(
  { sub, roles = [], tenant }: JWTPayload,
  { needsTenant }: { readonly needsTenant: boolean },
): Caller {
  const tenantName = Number.isSafeInteger(tenant)
    ? String(tenant)
    : (tenant ?? (needsTenant ? undefined : DEFAULT_TENANT));
  if (!isName(sub)) throw refused('needs a "sub" claim that is a string');
  if (!isName(tenantName)) throw refused('needs a "tenant" claim that is a string');
  if (!Array.isArray(roles) || !roles.every(isName))
    throw refused('needs a "roles" claim that is a list of strings');
  return { id: sub, roles, tenant: tenantName };
}

function isName(claim: unknown): claim is string {
  return typeof claim === 'string' && /^[^\0]{1,255}$/.test(claim) && claim.isWellFormed();
}

function refused(reason: string): UpsertError {
  return new UpsertError('UNAUTHENTICATED', `The credential ${reason}.`);
}
