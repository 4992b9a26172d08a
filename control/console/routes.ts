import { readdirSync, readFileSync } from 'node:fs';
import { extname } from 'node:path';
import { PassThrough } from 'node:stream';
import type { FastifyInstance } from 'fastify';
import { followedLineage, sourceIdOf, timeOfId } from '../../shared/engine/event-id.js';
import { StepStats } from '../../shared/engine/stats.js';
import { messageOf } from '../../shared/failure.js';
import { parseJson } from '../../shared/values/json.js';
import type { Value } from '../../shared/values/value.js';
import { HttpError } from '../api/server.js';
import { findRecords, hasSettled, isEventId, MARGIN_MS, wayOf } from '../trace/way.js';
import type { Backend, Tap } from './backend.js';
import { graphOf } from './graph.js';
import type { AppState, FollowedWay, TappedEvent } from './protocol.js';

const PAGE = new URL('page/', import.meta.url);
const MEDIA_TYPES: Readonly<Record<string, string>> = {
  '.html': 'text/html',
  '.css': 'text/css',
  '.js': 'text/javascript',
  '.svg': 'image/svg+xml',
};
const POLICY = [
  "default-src 'none'",
  ...['script', 'style', 'img', 'connect'].map((kind) => `${kind}-src 'self'`),
  ...['base-uri', 'form-action', 'frame-ancestors', 'trusted-types'].map((directive) => `${directive} 'none'`),
  "require-trusted-types-for 'script'",
].join('; ');
const MOST_TAPS = 16;

type Fields = Readonly<Record<string, unknown>> | null | undefined;

export function announceConsole(url: string): string {
  return `open the console: ${url}/\n`;
}

/** `backendIfReady` returns undefined while the app is starting. */
export function addConsole(server: FastifyInstance, backendIfReady: () => Backend | undefined): void {
  const backend = (): Backend => {
    const ready = backendIfReady();
    if (ready === undefined) throw new HttpError(503, 'the app is starting');
    return ready;
  };
  server.register(async (routes) => {
    routes.addHook('onRequest', async (_request, reply) => {
      reply.headers({ 'content-security-policy': POLICY, 'referrer-policy': 'same-origin' });
    });
    addPage(routes);
    addViews(routes, backend);
    addSearches(routes, backend);
    addTap(routes, backend);
    addActions(routes, backend);
  });
}

function addPage(server: FastifyInstance): void {
  for (const name of readdirSync(PAGE)) {
    const type = MEDIA_TYPES[extname(name)];
    if (type === undefined) continue;
    server.get(name === 'index.html' ? '/' : `/console/page/${name}`, async (_request, reply) =>
      reply.type(`${type}; charset=utf-8`).send(readFileSync(new URL(name, PAGE))),
    );
  }
}

function addViews(server: FastifyInstance, backend: () => Backend): void {
  server.get('/console/graph', async () => graphOf(backend()));
  server.get('/console/letters', async () => backend().deadLetters.list());
  server.get('/console/state', async (): Promise<AppState> => {
    const app = backend();
    const totals = await app.totals();
    const stats = app.stats();
    const steps = app.steps().map(({ step }) => ({ step: step.name, ...(stats.get(step.name) ?? new StepStats()) }));
    return {
      name: app.name,
      command: app.command,
      atMs: Date.now(),
      graphVersion: graphOf(app).version,
      totals,
      steps,
    };
  });
}

function addSearches(server: FastifyInstance, backend: () => Backend): void {
  server.get<{ Querystring: Fields }>('/console/trace', async ({ query }): Promise<FollowedWay> => {
    const id = textIn(query, 'id');
    if (!isEventId(id)) throw new HttpError(400, "that is not an event's id");
    const source = await backend().traceSource();
    const records = await findRecords(source, id, (timeOfId(id) ?? MARGIN_MS) - MARGIN_MS);
    return { ...(await wayOf(source, id, records)), isSettled: hasSettled(records, Number.MAX_SAFE_INTEGER) };
  });
  server.get<{ Querystring: Fields }>('/console/entries', async ({ query }) => {
    const name = textIn(query, 'step');
    const planned = backend()
      .steps()
      .find(({ step, stateful }) => stateful && step.name === name);
    if (planned === undefined) throw new HttpError(404, `\`${name}\` is not a step that keeps state`);
    return backend().stateOf(planned, textIn(query, 'key'));
  });
}

function addTap(server: FastifyInstance, backend: () => Backend): void {
  const taps = new Set<Tap>();
  server.get<{ Querystring: Fields }>('/console/tap', { exposeHeadRoute: false }, async ({ query }, reply) => {
    const [app, step, port] = [backend(), textIn(query, 'step'), textIn(query, 'port')];
    const isLink = graphOf(app).arrows.some(({ from, fromPort }) => from === step && fromPort === port);
    if (!isLink) throw new HttpError(404, `nothing is linked to the port \`${port}\` of \`${step}\``);
    if (taps.size >= MOST_TAPS) throw new HttpError(429, `at most ${MOST_TAPS} taps can be open`);
    const stream = new PassThrough();
    const tap: Tap = {
      step,
      port,
      take({ text }) {
        // A reader that is behind misses events, and never slows the app.
        if (stream.writableNeedDrain) return;
        stream.write(`data: ${JSON.stringify({ atMs: Date.now(), text } satisfies TappedEvent)}\n\n`);
      },
    };
    app.setTaps([...taps.add(tap)]);
    reply.raw.on('close', () => {
      taps.delete(tap);
      app.setTaps([...taps]);
    });
    stream.write('retry: 1000\n\n');
    return reply.type('text/event-stream').send(stream);
  });
}

function addActions(server: FastifyInstance, backend: () => Backend): void {
  server.post<{ Body: Fields }>('/console/send', async ({ body }) => {
    const step = textIn(body, 'step');
    if (!backend().sendTargets().includes(step)) throw new HttpError(404, `events cannot be sent to \`${step}\``);
    const lineage = followedLineage();
    await backend().send(step, eventIn(textIn(body, 'event')), lineage);
    return { count: 1, id: sourceIdOf({ lineage, index: 0 }) };
  });
  server.post<{ Body: Fields }>('/console/redrive', async ({ body }) => ({
    count: await backend().deadLetters.redrive(body?.all === true ? undefined : textIn(body, 'id')),
  }));
}

function textIn(fields: Fields, name: string): string {
  const text = fields?.[name];
  if (typeof text !== 'string') throw new HttpError(400, `\`${name}\` must be given, as text`);
  return text;
}

/** The event comes as text, so that a big integer or a whole float arrives as it was typed. */
function eventIn(text: string): Value {
  try {
    return parseJson(text);
  } catch (thrown) {
    throw new HttpError(400, `the event is not JSON: ${messageOf(thrown)}`);
  }
}
