// Requests as each service sends them. The service's own package makes the signature, or else confirms it.
import '@shopify/shopify-api/adapters/node';
import { createHmac } from 'node:crypto';
import { sign as signForGitHub } from '@octokit/webhooks-methods';
import { createSHA256HMAC } from '@shopify/shopify-api/runtime';
import { isValidSlackRequest } from '@slack/bolt';
import { Webhook } from 'standardwebhooks';
import Stripe from 'stripe';
import twilioSdk from 'twilio';
import { expect } from 'vitest';

export const FORM = { 'content-type': 'application/x-www-form-urlencoded' };
const JSON_TYPE = { 'content-type': 'application/json' };
const secondsAgo = (age) => Math.floor(Date.now() / 1000) - age;

export const formOf = (fields) =>
  String(new URLSearchParams(Object.entries(fields).flatMap(([name, all]) => [all].flat().map((one) => [name, one]))));

export function stripe(secret, body, { age = 0 } = {}) {
  const header = Stripe.webhooks.generateTestHeaderString({ payload: body, secret, timestamp: secondsAgo(age) });
  return { body, headers: { ...JSON_TYPE, 'stripe-signature': header } };
}

export async function github(secret, body, { id = 'delivery' } = {}) {
  const signature = await signForGitHub(secret, body);
  return { body, headers: { ...JSON_TYPE, 'x-github-delivery': id, 'x-hub-signature-256': signature } };
}

export async function shopify(secret, body, { id = 'delivery' } = {}) {
  const signature = await createSHA256HMAC(secret, body);
  return { body, headers: { ...JSON_TYPE, 'x-shopify-webhook-id': id, 'x-shopify-hmac-sha256': signature } };
}

export function standard_webhooks(secret, body, { id = 'delivery', age = 0 } = {}) {
  const time = secondsAgo(age);
  const signature = new Webhook(secret).sign(id, new Date(time * 1000), body);
  return {
    body,
    headers: { ...JSON_TYPE, 'webhook-id': id, 'webhook-timestamp': time, 'webhook-signature': signature },
  };
}

/** Slack's package only verifies. */
export function slack(secret, body, { age = 0 } = {}) {
  const time = secondsAgo(age);
  const signature = `v0=${createHmac('sha256', secret).update(`v0:${time}:${body}`).digest('hex')}`;
  const headers = { 'x-slack-request-timestamp': time, 'x-slack-signature': signature };
  expect(isValidSlackRequest({ signingSecret: secret, body, headers, nowMilliseconds: time * 1000 })).toBe(true);
  return { body, headers: { ...(body.startsWith('{') ? JSON_TYPE : FORM), ...headers } };
}

export function twilio(secret, url, fields, { id = 'delivery', algorithm } = {}) {
  const headers = {
    ...FORM,
    'i-twilio-idempotency-token': id,
    'x-twilio-signature': twilioSdk.getExpectedTwilioSignature(secret, url, fields, algorithm),
    ...(algorithm && { 'x-twilio-webhooks-signature-settings': `key=shared,algorithm=${algorithm}` }),
  };
  return { body: formOf(fields), headers };
}

export const twilioBodyHash = twilioSdk.getExpectedBodyHash;
