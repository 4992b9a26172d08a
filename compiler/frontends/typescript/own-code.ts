import { basename } from 'node:path';
import type { z } from 'zod';
import type { Role } from '../../../shared/connectors/kit/spec.js';
import { mapStrings, referencesIn } from '../../../shared/engine/references.js';
import type { Value, ValueRecord } from '../../../shared/values/value.js';
import { Code } from '../../code.js';
import { VARIABLE } from '../../components/environment.js';
import type { Path } from '../../components/parse-options.js';
import { findSecrets } from '../../components/secrets.js';
import { describePlace, type Place } from '../../diagnostics/source.js';
import type { ConnectorNode, FunctionNode } from '../../topology/topology.js';
import { CONNECTORS } from './connectors.js';
import type { DeclaringCall } from './declaring-call.js';
import { FUNCTION_OPTIONS, handlerOf, POLL_OPTIONS, REPLY_OPTIONS, SECRETS, SINK_OPTIONS } from './step-options.js';

/** Every step of the user's own code takes its function, and then its options. */
const [CODE, OPTIONS] = [0, 1];

/** `map`, `filter`, `flatMap` and `validate`. */
export function functionNode(call: DeclaringCall): FunctionNode | undefined {
  const { method } = call;
  const wanted = method === 'validate' ? 'schema' : 'function';
  const hint = wanted === 'schema' ? 'use one that follows Standard Schema, as those of Zod and Valibot do' : undefined;
  if (!call.is([CODE], wanted)) call.refuse([CODE], `\`${method}\` needs a ${wanted} here`, hint);
  const read = readOptions(call, FUNCTION_OPTIONS);
  return read && nodeOf(call, read, Code.exported('app/transforms', method));
}

export function replyNode(call: DeclaringCall): FunctionNode | undefined {
  if (!call.is([CODE], 'function')) call.refuse([CODE], '`reply` needs a function here, which gives the body');
  const read = readOptions(call, REPLY_OPTIONS);
  if (read === undefined) return undefined;
  refuseSecretHeaders(call, read.written.headers);
  const { status, headers } = read.options;
  const response = Code.of({ ...(status && { status }), ...(headers && { headers }) });
  const imports = [{ from: 'app/transforms', name: 'reply', as: 'reply' }];
  return nodeOf(call, read, new Code(`(answer) => reply(answer, ${response.expression})`, imports));
}

/** A reply's headers are deployed as text, and no reference in them is fetched. */
function refuseSecretHeaders(call: DeclaringCall, headers: Value | undefined): void {
  const secretPaths = findSecrets(headers, undefined).map(({ path }) => path.join());
  mapStrings(headers, (text, path) => {
    const isSecretVariable = secretPaths.includes(path.join()) && text.search(VARIABLE) >= 0;
    if (!isSecretVariable && referencesIn(text).length === 0) return;
    const hint = 'name it in `secrets`, and set the header in `context.meta.response`';
    call.refuse([OPTIONS, 'headers', ...path], 'the `headers` of a reply cannot hold a secret', hint);
  });
}

/** `to` with a function. */
export function ownSinkNode(call: DeclaringCall): ConnectorNode | undefined {
  const read = readOptions(call, SINK_OPTIONS);
  return read && moduleOf(call, 'sink', read, {});
}

export function pollNode(call: DeclaringCall): ConnectorNode | undefined {
  if (!call.is([CODE], 'function')) call.refuse([CODE], '`poll` needs a function here');
  if (handlerOf(call, OPTIONS)) call.refuse([OPTIONS, 'retry'], 'a poll has no event for a fault handler to decide on');
  const read = readOptions(call, POLL_OPTIONS);
  return read && moduleOf(call, 'source', read, { interval: read.options.interval });
}

type CommonOptions = Omit<z.output<typeof FUNCTION_OPTIONS>, 'concurrency'> & { readonly concurrency?: number };

interface Read<Options = CommonOptions> {
  readonly options: Options;
  readonly written: ValueRecord;
  /** Empty, or with `secrets`. Its variables are filled in later, where it is known whether they must be set. */
  readonly config: ValueRecord;
  readonly handler: Code | undefined;
}

function readOptions<Options>(call: DeclaringCall, schema: z.ZodType<Options>): Read<Options> | undefined {
  const handler = handlerOf(call, OPTIONS);
  const { secrets, ...written } = call.options(OPTIONS, handler ? ['retry'] : [], ([name]) => name === 'rate');
  if (secrets !== undefined && !SECRETS.safeParse(secrets).success) {
    call.refuse([OPTIONS, 'secrets'], "`secrets` is a record of references, such as { token: '${secret:api}' }");
  }
  const options = call.parse(schema, OPTIONS, written);
  return options && { options, written, handler, config: secrets === undefined ? {} : { secrets } };
}

function placeIn(call: DeclaringCall): (path: Path) => Place {
  return (path) => call.placeOf([OPTIONS, ...(path[0] === 'config' ? path.slice(1) : path)]);
}

function nodeOf(call: DeclaringCall, { options, config, handler }: Read, transform: Code): FunctionNode {
  const { retry, grants, concurrency = 1, timeout: timeoutMs } = options;
  return {
    ...call.node,
    ...{ kind: 'function', method: call.method, handler, retry, grants, concurrency, timeoutMs },
    code: call.adapted([CODE], 'app/function-node', 'nodeOf', transform),
    settings: { config },
    placeOf: placeIn(call),
  };
}

function moduleOf(call: DeclaringCall, role: Role, read: Read, more: ValueRecord): ConnectorNode {
  const { options, written, config, handler } = read;
  const { grants, concurrency, timeout: timeoutMs } = options;
  const settings = { at: basename(describePlace(call.place)), timeoutMs, concurrency };
  const open = call.adapted([CODE], 'app/own-connectors', role === 'sink' ? 'sinkIn' : 'monitorIn', settings);
  return {
    ...call.node,
    ...{ kind: 'connector', vocabulary: CONNECTORS[role], type: call.method, handler, grants },
    userModule: call.appPath,
    userFunction: { open, timeoutMs },
    settings: {
      ...(written.retry && { retry: written.retry }),
      ...(written.rate && { rate: written.rate }),
      config: { ...config, ...more },
    },
    placeOf: placeIn(call),
  };
}
