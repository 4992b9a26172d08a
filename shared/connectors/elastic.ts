import { type Event, unbatch } from '../event.js';
import { Failure } from '../failure.js';
import { crc32 } from '../formats/compression/checksums.js';
import { type AnswerConfig, answerEvent, failureOfItem, type ItemAnswer, readAnswers } from './elastic/answers.js';
import { type BulkItem, bulkItem, type ItemConfig } from './elastic/bulk-item.js';
import { type ClusterConfig, connectCluster } from './elastic/cluster.js';
import { clientAuthOption } from './http/auth.js';
import type { Connector, ConnectorContext } from './kit/connector.js';
import { blameEvent } from './kit/destinations.js';
import { metadataOf } from './kit/metadata.js';
import { packRequests, type RequestLimits, sendInOrder } from './kit/requests.js';
import type { ConnectorSpec } from './kit/spec.js';
import { deliver, type Item, type Receipt } from './kit/write.js';
import { shortMetadataOption } from './net/event-options.js';
import { clientTlsOption, tlsNeeds } from './net/tls.js';

interface Config extends ClusterConfig, ItemConfig, AnswerConfig {
  readonly concurrency: number;
}

/** Fewer items than this are not worth a request of their own. */
const ITEMS_PER_LANE = 250;
const REQUEST_LIMITS: RequestLimits<BulkItem> = {
  bytes: 5_000_000,
  together: (first, next) => first.query === next.query,
};

export const spec: ConnectorSpec<Config> = {
  name: 'elastic',
  summary: 'Writes events to Elasticsearch or OpenSearch through the bulk API.',
  details:
    'Each item has its own outcome, so only those that failed are tried again. Writes to one `_id` keep their order, unless one is retried. ' +
    'When `out` is linked, each item that is stored gives `{"success": true, "source": ..., "payload": ...}` there, ' +
    'with what the server said under the name of the action. One that is refused for good leaves by `err` in the ' +
    'same form, with `error`. Documents are always JSON: no codec is applied. A `cluster_block_exception`, as for a ' +
    'full disk, is retried. A 409 for a `create` that was sent before counts as stored; on the first attempt it is a failure.',
  usedAs: ['sink'],
  options(zod, usage) {
    const nodes = zod.array(zod.string().min(1)).min(1).optional();
    return zod
      .strictObject({
        nodes: nodes.describe('The URLs of the nodes, which take turns. One that is down is passed over.'),
        endpoints: nodes.describe('An older name for `nodes`.'),
        index: zod.string().min(1).optional().describe('The index for an event whose metadata names none.'),
        concurrency: zod.int().min(1).default(4).describe('The most requests under way at once.'),
        include_payload_in_response: zod
          .boolean()
          .default(false)
          .describe('Puts the event in its answer, as `payload`.'),
        headers: zod
          .record(zod.string(), zod.union([zod.string(), zod.array(zod.string())]))
          .default({})
          .describe('Headers for every request.'),
        auth: clientAuthOption(zod),
        tls: clientTlsOption(zod, usage),
        timeout_ms: zod.number().positive().optional().describe('Milliseconds for a request.'),
        short_metadata: shortMetadataOption(zod, '`$index`, `$doc_type` and `$pipeline`'),
      })
      .refine((options) => !options.nodes !== !options.endpoints, 'give either `nodes` or `endpoints`')
      .transform(({ nodes, endpoints, include_payload_in_response, timeout_ms, short_metadata, ...options }) => ({
        ...options,
        nodes: nodes ?? endpoints ?? [],
        includePayload: include_payload_in_response,
        timeoutMs: timeout_ms && Math.ceil(timeout_ms),
        shortMetadata: short_metadata,
      }));
  },
  secrets: ['auth.basic.password', 'auth.bearer', 'auth.elastic_api_key.api_key', 'tls.key'],
  roles: () => ({ sink: true, replies: true }),
  reconnects: true,
  aws: ({ tls, timeoutMs }) => ({ ...tlsNeeds(tls), timeoutMs }),
  metadata: {
    reads: {
      '$elastic._index': 'The index. With `short_metadata` also `$index`.',
      '$elastic._type':
        'The mapping type, sent only when set: Elasticsearch 8 refuses it. With `short_metadata` also `$doc_type`.',
      '$elastic._id': "The document's id. With one, a redelivery makes no second document.",
      '$elastic.action': '`index` (the default), `create`, `update` or `delete`.',
      '$elastic.pipeline': 'The ingest pipeline. With `short_metadata` also `$pipeline`.',
      '$elastic.raw_payload': 'For `update`: the event is the whole body, such as a `script`, and not its `doc`.',
      $elastic:
        'Also `routing`, `refresh`, `timeout`, `version`, `version_type`, `retry_on_conflict`, `if_primary_term` and ' +
        '`if_seq_no`, as the bulk API has them. What is set on a batch holds for its events, unless they set it too.',
      $correlation: 'Copied to the answer.',
    },
    sets: { $elastic: 'On an answer: `success`, `action`, `_id`, `_index`, `_type` and `version`.' },
  },
  eventsPerRequest: 1000,
  examples: { sink: { nodes: ['https://search.example:9200'], index: 'logs', auth: { bearer: '${secret:elastic}' } } },
  acknowledges: 'When the bulk response reports success for the item.',
  testedAgainst: "A strict loopback server written from Elastic's documentation, not Elasticsearch itself.",
};

/** Lanes run side by side, so the writes to one document all go in one. */
function intoLanes(items: Item<BulkItem>[], concurrency: number): Item<BulkItem>[][] {
  const count = Math.min(concurrency, Math.ceil(items.length / ITEMS_PER_LANE));
  if (count === 1) return [items];
  const lanes = Array.from({ length: count }, (): Item<BulkItem>[] => []);
  for (const [index, item] of items.entries()) {
    const { id } = item.content;
    lanes[(id === undefined ? index : crc32(Buffer.from(id))) % count]?.push(item);
  }
  return lanes;
}

export function open(config: Config, context: ConnectorContext): Connector {
  const cluster = connectCluster(config, context);
  const answers = new WeakMap<Receipt, ItemAnswer>();
  let serial = 0;

  async function post(request: Item<BulkItem>[], repeats: ReadonlySet<Event>, signal: AbortSignal): Promise<void> {
    const body = request.map(({ content }) => content.lines).join('');
    const response = await cluster.bulk(body, request[0]?.content.query ?? '', signal);
    for (const [index, answer] of readAnswers(response.body, request.length).entries()) {
      const item = request[index] as Item<BulkItem>;
      const failure = failureOfItem(answer, response.wasResent || repeats.has(item.event));
      const isOtherIndex = failure?.permanent === false && item.content.index !== config.index;
      item.result = isOtherIndex ? blameEvent(failure) : (failure ?? 'delivered');
      answers.set(item, answer);
    }
  }

  function annotate(receipt: Receipt, whole: Event): void {
    const failure = receipt.result instanceof Failure ? receipt.result : undefined;
    if (!context.isLinked(failure ? 'err' : 'out')) return;
    const verdict = { event: receipt.event, whole, serial: serial++, answer: answers.get(receipt), failure };
    const event = answerEvent(verdict, config);
    if (failure) receipt.errorEvent = event;
    else receipt.reply = { events: [event], rejects: [] };
  }

  return {
    writeTimeoutMs: config.timeoutMs && Math.max(10_000, config.timeoutMs + 1000),
    write(events, signal, _port, repeated) {
      const repeats = new Set([...(repeated ?? [])].flatMap(unbatch));
      return deliver<BulkItem>(events, {
        prepare: (event, whole) => [bulkItem(event.value, metadataOf(event, whole), config)],
        send: (items) =>
          Promise.all(
            intoLanes(items, config.concurrency).map((lane) =>
              sendInOrder(packRequests(lane, REQUEST_LIMITS), (request) => post(request, repeats, signal)),
            ),
          ),
        annotate,
      });
    },
    close: cluster.close,
  };
}
