import { dirname } from 'node:path';
import type { AwsNeeds } from '../../shared/connectors/kit/aws-needs.js';
import type { ConnectorSpec, Roles, Usage } from '../../shared/connectors/kit/spec.js';
import type { RetryPolicy } from '../../shared/engine/retry-policy.js';
import type { FormatParts } from '../../shared/formats/format.js';
import { STEP_SPECS } from '../../shared/state/steps/specs.js';
import { isRecord, type Value } from '../../shared/values/value.js';
import { Code, type Unlinked } from '../code.js';
import type { Diagnostics } from '../diagnostics/diagnostics.js';
import { suggest } from '../diagnostics/suggest.js';
import type { UsesProperty } from '../module-properties.js';
import type { ConnectorNode } from '../topology/topology.js';
import { checkFormat } from './check-format.js';
import { CONNECTOR_SETTINGS, type ConnectorSettings } from './connector-settings.js';
import { fillEnvironment, type UnsetVariable } from './environment.js';
import { ignoringUnknownKeys } from './ignored-keys.js';
import { refuseLiteralSecrets } from './literal-secrets.js';
import { type OptionsSite, parseOptions, parseOptionsWith } from './parse-options.js';
import { looksLikeRate, RATE_SETTING, type RateSetting } from './rate-setting.js';
import type { Registry } from './registry.js';
import { RETRY_KEYS, RETRY_SETTING } from './retry-setting.js';
import { findNumericSecrets, findSecrets, type SecretOption } from './secrets.js';
import { translatingParser } from './translate-options.js';
import { connectorTypes, typeNames } from './vocabulary.js';

export interface CheckedConnector {
  /** Missing for a user's module. */
  readonly spec: ConnectorSpec | undefined;
  readonly open: Code;
  readonly config: unknown;
  readonly settings: ConnectorSettings;
  readonly format: Unlinked<FormatParts> | undefined;
  readonly roles: Roles;
  readonly aws: AwsNeeds;
  readonly secrets: readonly SecretOption[];
}

export interface ConnectorCheck {
  readonly registry: Registry;
  readonly diagnostics: Diagnostics;
  /** Reports an unset variable, if the command needs it. `isSecret` says that a secret option uses the variable. */
  onUnset(node: Pick<ConnectorNode, 'placeOf'>, variable: UnsetVariable, isSecret: boolean): void;
  /** The `auth` that groundwire.yaml gives an HTTP or WebSocket source. */
  authFor(node: ConnectorNode): Value | undefined;
  deliveryFor?(node: ConnectorNode): string | undefined;
}

/** Returns nothing if the declaration has errors, and reports them. */
export function checkConnector(
  node: ConnectorNode,
  check: ConnectorCheck,
  hasOwnRate = false,
): CheckedConnector | undefined {
  const { filled, unset } = fillEnvironment(node.settings);
  const site: OptionsSite = { subject: `\`${node.label}\``, diagnostics: check.diagnostics, placeOf: node.placeOf };
  const settings = parseOptions(CONNECTOR_SETTINGS, filled, site);
  // An error in the other settings must not hide the errors in `config`.
  const usable = settings ?? CONNECTOR_SETTINGS.parse({ config: filled.config });
  const auth = fillEnvironment(check.authFor(node));
  const checked = node.userModule
    ? userModule(node, node.userModule, usable, hasOwnRate, check.diagnostics)
    : builtIn(node, usable, auth.filled, site, check);
  for (const variable of checked && takesAuth(checked.aws) ? [...unset, ...auth.unset] : unset) {
    check.onUnset(node, variable, checked?.secrets.some(({ value }) => value.includes(variable.standIn)) ?? false);
  }
  for (const path of node.userModule ? findNumericSecrets(usable.config ?? null) : []) {
    const message = `\`${path.join('.')}\` looks like a secret, and only text is kept out of bundles and logs`;
    check.diagnostics.error('numeric-secret', node.placeOf(['config', ...path]), message, 'write it in quotes');
  }
  if (checked && node.vocabulary.isBundled) refuseLiteralSecrets(node, checked.secrets, check.diagnostics);
  return settings && checked;
}

function takesAuth({ source }: AwsNeeds): boolean {
  return source !== undefined && 'auth' in source;
}

function userModule(
  node: ConnectorNode,
  path: string,
  written: ConnectorSettings,
  hasOwnRate: boolean,
  diagnostics: Diagnostics,
): CheckedConnector {
  const isMonitor = node.vocabulary.role === 'source';
  const adapter = isMonitor ? 'userMonitor' : 'userSink';
  const imports = [
    { from: 'connectors/module/user-module', name: adapter, as: 'adapt' },
    { from: path, name: 'default', as: 'module' },
  ];
  const config = isRecord(written.config) ? written.config : {};
  warnOfUnusedSettings(node, written, {}, false, diagnostics);
  const settings = {
    ...written,
    retry: written.retry ?? retryInConfig(node, config.retry, diagnostics),
    rate: written.rate ?? rateInConfig(node, config.rate, hasOwnRate, diagnostics),
  };
  return {
    ...{ spec: undefined, format: undefined, config, settings },
    aws: { ...(isMonitor && { cursor: true }), timeoutMs: node.userFunction?.timeoutMs },
    open: node.userFunction?.open ?? new Code('adapt(module)', imports),
    roles: { sink: true, replies: true },
    secrets: findSecrets(config, undefined),
  };
}

/** A module gets all its options, so its `retry` may be one of its own. One that has our shape is ours as well. */
function retryInConfig(
  node: ConnectorNode,
  written: Value | undefined,
  diagnostics: Diagnostics,
): RetryPolicy | undefined {
  if (!isRecord(written) || !RETRY_KEYS.some((key) => key in written)) return undefined;
  const { data, error } = RETRY_SETTING.safeParse(written);
  const [issue] = error?.issues ?? [];
  if (issue) {
    const message = `this \`retry\` goes to the module, and does not set Groundwire's retries: ${issue.message}`;
    diagnostics.warning('option-has-no-effect', node.placeOf(['config', 'retry', ...issue.path.map(String)]), message);
  }
  return data;
}

/** Whether a module may give a meaning of its own to an option such as `rate: "5/s"`, which only `setup` gets. */
export async function readsItsRate({ userModule, settings }: ConnectorNode, uses: UsesProperty): Promise<boolean> {
  if (!userModule || !isRecord(settings.config) || typeof settings.config.rate !== 'string') return false;
  return (await uses(userModule, 'setup')) && uses(userModule, 'rate');
}

function rateInConfig(
  node: ConnectorNode,
  rate: Value | undefined,
  isOwn: boolean,
  diagnostics: Diagnostics,
): RateSetting | undefined {
  if (rate === undefined || !looksLikeRate(rate)) return undefined;
  if (isOwn) {
    const message = 'this `rate` sets no limit, as the module reads a `rate` itself';
    const hint = 'for a limit, write it as a record with `limit`';
    return void diagnostics.warning('option-has-no-effect', node.placeOf(['config', 'rate']), message, hint);
  }
  const { data, success } = RATE_SETTING.safeParse(rate);
  if (!success) {
    const message = 'this `rate` goes to the module, and sets no limit';
    const hint = 'a limit is such as "5/s" or "100/10m", or a record of that as `limit` and a `key`';
    diagnostics.warning('option-has-no-effect', node.placeOf(['config', 'rate']), message, hint);
  }
  return data;
}

function builtIn(
  node: ConnectorNode,
  settings: ConnectorSettings,
  auth: Value | undefined,
  site: OptionsSite,
  check: ConnectorCheck,
): CheckedConnector | undefined {
  const { registry, diagnostics } = check;
  const found = connectorTypes(registry, node.vocabulary).find(({ type }) => type === node.type);
  if (found === undefined) return void reportUnknownType(node, check);

  const { spec, from, translation } = found;
  const usage: Usage = {
    role: node.vocabulary.role,
    baseDir: dirname(node.place.file.path),
    warn: (path, message) => diagnostics.warning('option-has-no-effect', node.placeOf(['config', ...path]), message),
  };
  const subject = `the ${node.type} ${node.vocabulary.noun}`;
  const strict = translatingParser(spec, translation, usage);
  const parser = node.vocabulary.ignoresUnknownKeys?.test(node.type)
    ? ignoringUnknownKeys(strict, Object.keys(translation.words ?? {}), (key) => {
        const hint = Object.hasOwn(CONNECTOR_SETTINGS.shape, key) ? 'it belongs beside `config`, not in it' : undefined;
        const message = `\`${key}\` has no effect: ${subject} has no such option`;
        diagnostics.warning('option-has-no-effect', node.placeOf(['config', key]), message, hint);
      })
    : strict;
  const parse = (written: Value): unknown =>
    parseOptionsWith(parser, written, {
      ...site,
      subject,
      placeOf: (path) => node.placeOf(['config', ...path]),
    });
  const own = settings.config ?? {};
  const delivery = spec.name === 'http_server' ? check.deliveryFor?.(node) : undefined;
  const written = delivery !== undefined && isRecord(own) ? { delivery, ...own } : own;
  let config = parse(written);
  if (config !== undefined && auth !== undefined && takesAuth(spec.aws(config))) {
    config = parse({ auth, ...(isRecord(written) ? written : {}) });
  }
  if (config === undefined) {
    if (spec.format) checkFormat(settings, { codec: 'json' }, registry, site);
    return undefined;
  }

  const defaults = translation.format ?? spec.format?.(config);
  const format = defaults && checkFormat(settings, defaults, registry, site);
  warnOfUnusedSettings(node, settings, spec, defaults !== undefined, diagnostics);
  if (defaults && !format) return undefined;
  return {
    ...{ spec, config, settings, format },
    open: openWithParts(from, spec.parts?.(config) ?? []),
    roles: spec.roles(config),
    aws: spec.aws(config),
    secrets: findSecrets(config, spec.secrets ?? []),
  };
}

function openWithParts(from: string, parts: ReturnType<NonNullable<ConnectorSpec['parts']>>): Code {
  if (parts.length === 0) return Code.exported(from, 'open');
  const byKey = Code.of(Object.fromEntries(parts.map((part) => [part.key, Code.exported(part.from, part.name)])));
  const imports = [{ from, name: 'open', as: 'open' }, ...byKey.imports];
  return new Code(`(config, context) => open(config, context, ${byKey.expression})`, imports);
}

function warnOfUnusedSettings(
  node: ConnectorNode,
  settings: ConnectorSettings,
  spec: Pick<ConnectorSpec, 'reconnects'>,
  hasFormat: boolean,
  diagnostics: Diagnostics,
): void {
  const formatSettings = ['codec', 'codec_map', 'preprocessors', 'postprocessors'] as const;
  for (const name of [...(hasFormat ? [] : formatSettings), ...(spec.reconnects ? [] : (['reconnect'] as const))]) {
    if (settings[name] === undefined) continue;
    const why = name === 'reconnect' ? 'keeps no connection' : 'takes and gives values as they are';
    diagnostics.warning('option-has-no-effect', node.placeOf([name]), `\`${name}\` has no effect: ${node.type} ${why}`);
  }
}

function reportUnknownType(
  { type, vocabulary, placeOf }: ConnectorNode,
  { registry, diagnostics }: ConnectorCheck,
): void {
  const { noun, inTremor } = vocabulary;
  if (inTremor?.test(type)) {
    const hint = 'reach that service through HTTP, Kafka or SQS, or write a sink for it in TypeScript';
    diagnostics.error(
      'unsupported-connector',
      placeOf(['type']),
      `Tremor has the ${noun} \`${type}\`, but Groundwire does not`,
      hint,
    );
  } else {
    const steps = vocabulary.role === 'source' ? [] : Object.keys(STEP_SPECS);
    const hint = suggest(type, [...typeNames(registry, vocabulary), ...steps]);
    diagnostics.error('unknown-connector', placeOf(['type']), `there is no ${noun} type \`${type}\``, hint);
  }
}
