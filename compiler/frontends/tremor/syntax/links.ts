import type { Cursor } from './cursor.js';
import { parseExpression } from './expressions.js';
import type { Dimension, FlowEndpoint, PortReference, Statement } from './statement-tree.js';

export function parseSelect(cursor: Cursor): Statement {
  const start = cursor.next().place;
  const target = parseExpression(cursor);
  cursor.expect('from');
  const from = parsePortReference(cursor);
  const windows = cursor.accept('[') ? cursor.list(']', () => cursor.modulePath()) : [];
  const where = cursor.accept('where') ? parseExpression(cursor) : undefined;
  const groupBy = cursor.accept('group') && cursor.expect('by') ? parseDimensions(cursor) : [];
  cursor.expect('into');
  const into = parsePortReference(cursor);
  const having = cursor.accept('having') ? parseExpression(cursor) : undefined;
  return { kind: 'select', target, from, windows, where, groupBy, into, having, place: cursor.since(start) };
}

function parseDimensions(cursor: Cursor): Dimension[] {
  const form = cursor.sees('(', 1) ? cursor.seesAny(['set', 'each']) : undefined;
  if (form === undefined) return [{ value: parseExpression(cursor), each: false }];
  cursor.next();
  cursor.next();
  if (form === 'set') return cursor.nested(() => cursor.list(')', () => parseDimensions(cursor)).flat());
  const value = parseExpression(cursor);
  cursor.expect(')');
  return [{ value, each: true }];
}

function parsePortReference(cursor: Cursor): PortReference {
  const node = cursor.name();
  if (!cursor.accept('/')) return { node, port: undefined };
  const { text, place } = cursor.peek().kind === 'number' ? cursor.next() : cursor.key();
  return { node, port: { text, place } };
}

export function parseConnect(cursor: Cursor): Statement {
  const start = cursor.next().place;
  const from = parseEndpoint(cursor);
  cursor.expect('to');
  const to = parseEndpoint(cursor);
  return { kind: 'connect', from, to, place: cursor.since(start) };
}

function parseEndpoint(cursor: Cursor): FlowEndpoint {
  cursor.expect('/');
  const of = cursor.expect('connector', 'pipeline');
  cursor.expect('/');
  return { of, ...parsePortReference(cursor) };
}
