import { type Cursor, syntaxError } from './cursor.js';
import { parseExpression } from './expressions.js';
import type { Container, ScriptSection, Setting, Settings, Statement } from './statement-tree.js';
import { parseBody, parseStatements, parseUse } from './statements.js';
import { type Expr, type ModulePath, type Name, showPath } from './tree.js';

const NO_SETTINGS: Settings = { uses: [], entries: [] };
const AFTER_SETTINGS = ['end', 'with', 'script', 'state', 'pipeline', 'flow', 'from', 'into'];
const KINDS = ['window', 'operator', 'script', 'pipeline', 'connector', 'flow'] as const;

export function parseSetting(cursor: Cursor, needsValue: boolean): Setting {
  const name = cursor.key();
  if (!needsValue && !cursor.sees('=')) return { name, value: undefined };
  cursor.expect('=');
  return { name, value: parseExpression(cursor) };
}

function parseSettings(cursor: Cursor, keyword: 'with' | 'args'): Settings {
  if (!cursor.accept(keyword)) return NO_SETTINGS;
  if (keyword === 'args') cursor.state.marks.add('current');
  const uses: Statement[] = [];
  const entries: Setting[] = [];
  do {
    while (cursor.sees('use')) {
      uses.push(parseUse(cursor));
      cursor.expect(';');
    }
    if (cursor.seesAny(AFTER_SETTINGS) && !cursor.seesAny(['=', ','], 1)) break;
    entries.push(parseSetting(cursor, keyword === 'with'));
  } while (cursor.accept(','));
  return { uses, entries };
}

/** An optional `with ... end`. */
function parseClosedSettings(cursor: Cursor): Settings {
  const settings = parseSettings(cursor, 'with');
  if (settings !== NO_SETTINGS && !cursor.accept('end')) throw cursor.unexpected('`,` or `end`');
  return settings;
}

/** Reads up to the name. In 0.11 the type of a window or operator comes first: `define tumbling window w`. */
function parseHead(cursor: Cursor): { of: (typeof KINDS)[number]; name: Name; type?: ModulePath } {
  if (cursor.seesAny(KINDS) || !(cursor.seesAny(['window', 'operator', '::'], 1) && cursor.seesName())) {
    if (!cursor.sees('script')) cursor.state.marks.add('current');
    return { of: cursor.expect(...KINDS), name: cursor.name() };
  }
  const type = cursor.modulePath();
  const of = cursor.expect('window', 'operator');
  const name = cursor.name();
  if (cursor.state.dialect === '0.11') return { of, name, type };
  const hint = `write \`define ${of} ${name.text} from ${showPath(type)}\``;
  throw syntaxError(cursor.since(type.place), 'this form of `define` belongs to Tremor 0.11', hint);
}

/** The step `window` has a keyword for its name. */
function parseType(cursor: Cursor, of: string): ModulePath {
  if (of !== 'connector' || !cursor.sees('window') || cursor.sees('::', 1)) return cursor.modulePath();
  const { text, place } = cursor.key();
  return { modules: [], name: text, place };
}

export function parseDefine(cursor: Cursor): Statement {
  const start = cursor.next().place;
  const { of, name, type: leadingType } = parseHead(cursor);
  const common = { kind: 'define', name, place: cursor.since(start) } as const;
  if (of === 'pipeline') return { ...common, of, ...parsePipelineHead(cursor), body: parseBody(cursor, 'query') };
  if (of === 'flow') {
    const parameters = parseSettings(cursor, 'args');
    cursor.expect('flow');
    return { ...common, of, parameters, body: parseBody(cursor, 'flow') };
  }
  if (of === 'script') {
    const parameters = parseSettings(cursor, cursor.state.dialect === '0.11' && cursor.sees('with') ? 'with' : 'args');
    if (!cursor.seesAny(['state', 'script'])) throw cursor.unexpected('`script`', 'arguments are declared by `args`');
    return { ...common, of, parameters, ...parseScripts(cursor) };
  }
  if (leadingType === undefined) cursor.expect('from');
  const type = leadingType ?? parseType(cursor, of);
  if (of === 'window') {
    if (showPath(type) !== 'tumbling') {
      throw syntaxError(type.place, `there are no \`${showPath(type)}\` windows`, 'the only kind is `tumbling`');
    }
    return { ...common, of, parameters: NO_SETTINGS, settings: parseSettings(cursor, 'with'), ...parseScripts(cursor) };
  }
  const parameters = parseSettings(cursor, 'args');
  const settings = parseClosedSettings(cursor);
  if (parameters !== NO_SETTINGS && settings === NO_SETTINGS) cursor.accept('end');
  return { ...common, of, type, parameters, settings };
}

function parsePipelineHead(cursor: Cursor): { parameters: Settings; inputs: Name[]; outputs: Name[] } {
  const head = { parameters: NO_SETTINGS, inputs: [] as Name[], outputs: [] as Name[] };
  while (!cursor.accept('pipeline')) {
    if (cursor.sees('args') && head.parameters === NO_SETTINGS) {
      head.parameters = parseSettings(cursor, 'args');
      continue;
    }
    if (!cursor.seesAny(['from', 'into'])) throw cursor.unexpected('`pipeline`');
    const ports = cursor.next().text === 'from' ? head.inputs : head.outputs;
    do ports.push(cursor.name());
    while (cursor.accept(',') && cursor.seesName() && !cursor.sees('pipeline'));
  }
  return head;
}

/** `state`, the `script` sections, and the `end` of the definition. */
function parseScripts(cursor: Cursor): { state: Expr | undefined; scripts: ScriptSection[] } {
  const state = cursor.accept('state') ? parseExpression(cursor) : undefined;
  if (state) cursor.accept(';');
  const scripts: ScriptSection[] = [];
  while (cursor.sees('script')) {
    const start = cursor.next().place;
    const port = cursor.accept('from') ? cursor.key() : undefined;
    scripts.push({ port, place: cursor.since(start), body: parseStatements(cursor, 'script') });
  }
  if (!cursor.accept('end')) throw cursor.unexpected(scripts.length > 0 ? '`;` or `end`' : '`,`, `script` or `end`');
  return { state, scripts };
}

/** `create`, and `deploy`. */
export function parseCreate(cursor: Cursor, container: Container): Statement {
  const start = cursor.next().place;
  const inQuery = ['stream', 'script', 'operator', 'pipeline'] as const;
  const elsewhere = container === 'flow' ? (['connector', 'pipeline'] as const) : (['flow'] as const);
  const of = cursor.expect(...(container === 'query' ? inQuery : elsewhere));
  const name = cursor.name();
  const place = cursor.since(start);
  if (of === 'stream') return { kind: 'stream', name, place };
  const definition = cursor.accept('from') ? cursor.modulePath() : { modules: [], name: name.text, place: name.place };
  return { kind: 'create', of, name, definition, settings: parseClosedSettings(cursor), place };
}
