import type { IncomingHttpHeaders } from 'node:http';
import type { Reply } from '../http/reply.ts';
import type { Model } from '../resource/resource.ts';
import { examplesFor } from './playground/examples.ts';
import { buildPage, type Page } from './playground/page.ts';

/** GraphiQL, as one page that is the same for every visitor. It is built on first use, and only once. */
export function createPlayground(model: Model): (request?: IncomingHttpHeaders) => Promise<Reply> {
  let building: Promise<Page> | undefined;
  return async (request = {}) => {
    building ??= buildPage(examplesFor(model)).catch((error: unknown) => {
      building = undefined;
      throw error;
    });
    const { html, gzipped, etag, policy } = await building;
    const headers = {
      'Content-Type': 'text/html; charset=utf-8',
      'Content-Security-Policy': policy,
      'Cross-Origin-Opener-Policy': 'same-origin',
      'Referrer-Policy': 'no-referrer',
      'X-Content-Type-Options': 'nosniff',
      'Cache-Control': 'no-cache',
      ETag: etag,
      Vary: 'Accept, Accept-Encoding, Origin',
    };
    if (request['if-none-match'] === etag) return { status: 304, headers };
    return /\bgzip\b(?!\s*;\s*q=0(\.0*)?\s*(,|$))/.test(String(request['accept-encoding']))
      ? { status: 200, headers: { ...headers, 'Content-Encoding': 'gzip' }, body: gzipped }
      : { status: 200, headers, body: html };
  };
}
