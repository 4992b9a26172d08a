import type { Value } from '../../values/value.js';
import type { HttpRequest, HttpResponse } from '../kit/connector.js';

export interface Signing {
  /** Never empty. */
  readonly secret: string;
  readonly publicUrl: string | undefined;
}

/** How one service signs its webhooks and wants them answered. Its file in this folder exports this as `sender`. */
export interface Sender {
  /** These are left out of the metadata. */
  readonly signatureHeaders: readonly string[];
  /** What a request that is not admitted is told. */
  readonly refusal: string;
  /** Whether the request, with its body as it was sent, is signed with this secret and is not stale. */
  isSigned(request: HttpRequest, signing: Signing): boolean;
  /** Throws if the text cannot be one of this sender's secrets. */
  checkSecret?(secret: string): void;
  /** The id that stays the same when the sender tries again. `event` is the decoded body. */
  deliveryId(request: HttpRequest, event: Value): Value | undefined;
  /** Answers a probe that comes without a signature, and is no event. */
  answerProbe?(request: HttpRequest): HttpResponse | undefined;
  /** Answers a signed handshake, which is no event. */
  answerHandshake?(request: HttpRequest): HttpResponse | undefined;
  /** The answer when the app gives none. The default is an empty 202. */
  readonly accepted?: HttpResponse;
  /** How long a local request may wait for a late answer. A sender that does not read answers is not kept waiting. */
  readonly patienceMs?: number;
  /** Writes the app's answer as the sender reads it, or leaves it to the codec. */
  writeAnswer?(answer: Value): { readonly contentType: string; readonly body: string } | undefined;
}
