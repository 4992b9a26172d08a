import { randomInt } from 'node:crypto';
import type { Event } from '../../event.js';
import type { Chunk } from '../../values/bytes.js';
import { metaAt } from '../kit/metadata.js';
import { recipients } from '../net/peers.js';
import type { Sender } from '../webhooks/sender.js';
import type { Headers } from './headers.js';

export interface Answer {
  readonly status: number;
  readonly headers: Headers;
  readonly chunks: readonly Chunk[];
}

export interface PendingRequest {
  readonly id: number;
  readonly token: string;
  readonly sender: Sender | undefined;
  readonly answers: Answer[];
  /** One answer for each event that the request brought. */
  maxAnswers: number;
  /** Resolves with the first answer, or when the server closes. */
  readonly settled: Promise<void>;
  readonly settle: () => void;
}

const TOKEN_PREFIX = 'http:';

/** Whether the event comes from a request to an HTTP server that is linked to answer it. */
export function isWaitedFor({ replyTo }: Event): boolean {
  return replyTo?.some((token) => token.startsWith(TOKEN_PREFIX)) ?? false;
}

/** The requests that wait for their answers. */
export class PendingRequests {
  private readonly byToken = new Map<string, PendingRequest>();
  /** Random, so that an answer that was retried past a restart, or is for another server, meets no request. */
  private readonly firstId = randomInt(2 ** 48 - 1) * 16;
  private nextId = this.firstId;

  add(sender: Sender | undefined): PendingRequest {
    const id = this.nextId++;
    let settle = (): void => {};
    const settled = new Promise<void>((resolve) => {
      settle = resolve;
    });
    const request = { id, token: TOKEN_PREFIX + id, sender, answers: [], maxAnswers: 0, settled, settle };
    this.byToken.set(request.token, request);
    return request;
  }

  remove({ token }: PendingRequest): void {
    this.byToken.delete(token);
  }

  /** The tokens of the requests that still wait for this event. */
  waitingFor(event: Event): string[] {
    const id = metaAt(event.meta, 'http_server', 'request_id');
    const isOurs = typeof id === 'number' && id >= this.firstId && id < this.nextId;
    const tokens = recipients(isOurs ? TOKEN_PREFIX + id : undefined, event.replyTo ?? []);
    return tokens.filter((token) => this.byToken.has(token));
  }

  senderOf(token: string): Sender | undefined {
    return this.byToken.get(token)?.sender;
  }

  /** Returns whether the request took the answers. */
  answer(token: string, answers: readonly Answer[]): boolean {
    const request = this.byToken.get(token);
    if (!request || request.answers.length >= request.maxAnswers) return false;
    request.answers.push(...answers.slice(0, request.maxAnswers - request.answers.length));
    request.settle();
    return true;
  }

  settleAll(): void {
    for (const request of this.byToken.values()) request.settle();
  }
}
