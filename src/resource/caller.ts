/** The tenant of the first API key, and of any caller who names none. */
export const DEFAULT_TENANT = 'default';

/** Who is asking. Rules are functions of this and a row. */
export interface Caller {
  readonly id: string;
  readonly roles: readonly string[];
  readonly tenant: string;
}
