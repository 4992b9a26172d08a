import { randomUUID } from 'node:crypto';
import type { IncomingMessage, RequestListener } from 'node:http';
import type { Cloud } from '../cloud.js';
import type { Caller } from '../iam/iam.js';
import { claimOf, verifiedCaller } from '../iam/signature.js';
import { messageOf } from '../refusal.js';
import { type Reply, readBody, send } from './http.js';
import { AccessDenied, AwsError, type AwsRequest, jsonErrorReply, NotModelled, type Service } from './service.js';

/** Returns undefined when an injected fault drops the reply. */
async function perform(cloud: Cloud, name: string, service: Service, request: AwsRequest): Promise<Reply | undefined> {
  const { caller, body } = request;
  const operation = service.plan(request);
  const { action, resource, needs = [{ action: `${name}:${action}`, resource }] } = operation;
  const denied = needs.find((need) => !cloud.iam.allows(caller.principal, need.action, need.resource, need.facts));
  if (denied !== undefined) throw new AccessDenied(caller, denied);

  const call = { service: name, action, resource, functionId: caller.functionId, bytes: body.length };
  const faults = caller.functionId === undefined ? undefined : cloud.options.faults;
  const fault = faults?.onCall?.(call);
  const newBody = await faults?.onRequest?.(call, body);
  const performed = newBody === undefined ? operation : service.plan({ ...request, body: newBody });
  let reply: Reply | undefined;
  try {
    if (fault === 'fail') throw new AwsError('InternalError', 'an injected fault', 500);
    reply = await performed.run({ failEntries: fault === 'fail-entries' });
  } catch (error) {
    if (fault !== 'lose-reply' || !(error instanceof AwsError)) throw error;
  } finally {
    const bytes = reply?.billedBytes ?? Math.max(body.length, Buffer.byteLength(reply?.body ?? ''));
    if (!operation.reported) cloud.options.onCall?.({ ...call, bytes });
    caller.afterCall?.();
  }
  return fault === 'lose-reply' ? undefined : reply;
}

function explain(cloud: Cloud, error: unknown, caller: Caller | undefined): AwsError {
  if (error instanceof AccessDenied) cloud.violation(`denied: ${error.message}`);
  if (error instanceof NotModelled && caller !== cloud.iam.operator)
    cloud.violation(`${caller?.label}: ${error.message}`);
  return error instanceof AwsError ? error : new AwsError('InternalFailure', messageOf(error), 500);
}

async function answer(
  cloud: Cloud,
  services: Map<string, Service>,
  message: IncomingMessage,
  signal: AbortSignal,
): Promise<Reply | undefined> {
  const claim = claimOf(message);
  const service = services.get(claim?.service ?? '');
  const caller = cloud.iam.callerOf(claim?.accessKeyId ?? '');
  const body = await readBody(message);
  try {
    if (claim === undefined) throw new AwsError('MissingAuthenticationToken', 'the request is not signed', 403);
    if (caller === undefined) {
      throw new AwsError('InvalidClientTokenId', 'the emulator did not hand out these credentials', 403);
    }
    if (service === undefined) throw new NotModelled(`the service ${claim.service}`);
    // The operator's secret may be anything, as with LocalStack. One endpoint stands for every region.
    if (caller !== cloud.iam.operator && !verifiedCaller(message, body, { ...claim, iam: cloud.iam })) {
      const code = claim.service === 's3' ? 'SignatureDoesNotMatch' : 'InvalidSignatureException';
      throw new AwsError(code, 'the signature does not fit the request, or is more than five minutes old', 403);
    }
    const { method = 'GET', url: target = '/', headers } = message;
    return await perform(cloud, claim.service, service, { method, target, headers, body, caller, signal });
  } catch (error) {
    return (service?.errorReply ?? jsonErrorReply)(explain(cloud, error, caller));
  }
}

/**
 * The single entry point to every service. It identifies each caller by its credentials, and checks each call against
 * IAM.
 */
export function gateway(cloud: Cloud, services: Map<string, Service>): RequestListener {
  return async (message, response) => {
    const hangUp = new AbortController();
    response.once('close', () => response.writableFinished || hangUp.abort());
    const reply = await answer(cloud, services, message, hangUp.signal).catch(() => undefined);
    if (reply === undefined) response.destroy();
    else send(response.setHeader('x-amzn-requestid', randomUUID()), reply);
  };
}
