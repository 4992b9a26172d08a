import { expect, test } from 'vitest';
import { Redactor } from '../../shared/engine/redactor.js';

test.each([
  ['sent correct-horse-battery twice', 'sent [secret] twice'],
  ['HTTP 403: you sent correct-horse', 'HTTP 403: you sent [secret]'],
  ['"Basic bWU6c2VzYW1lIQ=="', '"Basic [secret]"'],
  ['"ApiKey aWQ6c2VzYW1l"', '"ApiKey [secret]"'],
  ['Bearer ya29.fetched-at_run-time was refused', 'Bearer [secret] was refused'],
  ['Basic authentication is not correct', 'Basic authentication is not correct'],
])('a reason that quotes a peer keeps no secret: %s', (text, masked) => {
  const redactor = new Redactor();
  redactor.learn(['correct-horse-battery']);
  expect(redactor.redact(text)).toBe(masked);
});

test.each([
  String.raw`pa"ss\w0rd/ +x`,
  String.raw`pa\"ss\\w0rd/ +x`,
  String.raw`pa\\\"ss\\\\w0rd/ +x`,
  'pa%22ss%5Cw0rd%2F%20%2Bx',
  'pa%22ss%5Cw0rd%2F+%2Bx',
  'cGEic3NcdzByZC8gK3g',
])('a secret is masked where it is spelled %s', (spelling) => {
  const redactor = new Redactor();
  redactor.learn([String.raw`pa"ss\w0rd/ +x`, 'half\ud800']);
  expect(redactor.redact(`got ${spelling}.`)).toBe('got [secret].');
});

test('a secret that holds another is masked whole', () => {
  const redactor = new Redactor();
  redactor.learn(['shop']);
  redactor.learn(['shop-correct-horse']);
  expect(redactor.redact('got shop-correct-horse for shop.')).toBe('got [secret] for [secret].');
});
