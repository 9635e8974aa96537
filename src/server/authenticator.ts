import { createBatcher } from '../engine/batcher.ts';
import type { Engine } from '../engine/engine.ts';
import { UpsertError } from '../errors.ts';
import type { Caller } from '../resource/caller.ts';
import { API_KEY_PREFIX, CREDENTIAL_CACHE_MS, findCallers } from '../store/api-keys.ts';
import { type Credential, createJwtVerifier } from './jwt.ts';
import type { JwtSettings } from './settings.ts';

/** Turns an Authorization header into a caller. */
export class Authenticator {
  readonly #verifyJwt: (token: string) => Promise<Credential>;
  readonly #findCaller: (group: string, secret: string) => Promise<Caller | undefined>;
  readonly #verified = new Map<string, Credential>();
  #sweptAt = 0;

  constructor({ database, model }: Engine, jwt: JwtSettings) {
    this.#verifyJwt = createJwtVerifier(jwt, {
      needsTenant: [...model.values()].some((resource) => resource.tenant),
    });
    this.#findCaller = createBatcher((secrets) => findCallers(database, secrets));
  }

  /** The caller, if the header has been verified lately. */
  recall(authorization: string): Caller | undefined {
    const known = this.#verified.get(authorization);
    return known && known.expiresAt > Date.now() ? known.caller : undefined;
  }

  /** Throws `UNAUTHENTICATED`, or whatever kept it from finding out. */
  async verify(authorization: string): Promise<Credential> {
    const askedAt = Date.now();
    const token = /^Bearer +(\S+)$/i.exec(authorization)?.[1];
    if (!token)
      throw new UpsertError('UNAUTHENTICATED', 'The Authorization header must be "Bearer <API key or JWT>".');
    const credential = await (token.startsWith(API_KEY_PREFIX)
      ? this.#verifyApiKey(token)
      : this.#verifyJwt(token));
    this.#sweep(askedAt);
    this.#verified.set(authorization, {
      ...credential,
      expiresAt: Math.min(credential.expiresAt, askedAt + CREDENTIAL_CACHE_MS),
    });
    return credential;
  }

  async #verifyApiKey(secret: string): Promise<Credential> {
    const caller = await this.#findCaller('', secret);
    if (!caller) throw new UpsertError('UNAUTHENTICATED', 'The API key is unknown or revoked.');
    return { caller, expiresAt: Number.POSITIVE_INFINITY };
  }

  #sweep(now: number): void {
    if (now - this.#sweptAt < CREDENTIAL_CACHE_MS) return;
    this.#sweptAt = now;
    for (const [authorization, { expiresAt }] of this.#verified)
      if (expiresAt <= now) this.#verified.delete(authorization);
  }
}

export function callerKey({ tenant, id }: Caller): string {
  return `${tenant}\0${id}`;
}
