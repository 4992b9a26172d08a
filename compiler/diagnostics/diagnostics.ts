import type { DiagnosticCode } from './codes.js';
import { describePlace, type Place } from './source.js';

export interface Diagnostic {
  readonly severity: 'error' | 'warning';
  readonly code: DiagnosticCode;
  readonly message: string;
  readonly place: Place;
  readonly hint?: string | undefined;
}

/** Thrown to leave a parser that cannot go on. Whoever catches it adds it to the `Diagnostics`. */
export class DiagnosticError extends Error {
  readonly diagnostic: Diagnostic;

  constructor(code: DiagnosticCode, place: Place, message: string, hint?: string) {
    super(message);
    this.diagnostic = { severity: 'error', code, place, message, hint };
  }
}

/** Gathers every finding of one compilation, each once. */
export class Diagnostics {
  private readonly byKey = new Map<string, Diagnostic>();

  get all(): Diagnostic[] {
    return [...this.byKey.values()];
  }

  get hasErrors(): boolean {
    return this.all.some(({ severity }) => severity === 'error');
  }

  add(diagnostic: Diagnostic): void {
    this.byKey.set(`${diagnostic.place.file.path}:${diagnostic.place.start}:${diagnostic.message}`, diagnostic);
  }

  error(code: DiagnosticCode, place: Place, message: string, hint?: string): void {
    this.add({ severity: 'error', code, place, message, hint });
  }

  warning(code: DiagnosticCode, place: Place, message: string, hint?: string): void {
    this.add({ severity: 'warning', code, place, message, hint });
  }

  /** Runs `work`. If it throws a `DiagnosticError`, records the diagnostic and returns undefined. */
  attempt<T>(work: () => T): T | undefined {
    try {
      return work();
    } catch (thrown) {
      if (!(thrown instanceof DiagnosticError)) throw thrown;
      this.add(thrown.diagnostic);
      return undefined;
    }
  }

  /** All findings as text, in file order. */
  format(): string {
    const inOrder = (a: Diagnostic, b: Diagnostic): number =>
      a.place.file.path.localeCompare(b.place.file.path) || a.place.start - b.place.start;
    return this.all.sort(inOrder).map(formatDiagnostic).join('');
  }
}

const EXCERPT_WIDTH = 160;
const LONGEST_WORD = 200;
const LONGEST_MESSAGE = 1000;

/** A message may quote a name or a value of any length. Its end is kept, since that often has the cause. */
function shortened(message: string): string {
  const cut = (text: string, most: number, kept: number): string =>
    text.length > most ? `${text.slice(0, kept)}…${text.slice(-kept)}` : text;
  return cut(
    message.replace(/\S+/g, (word) => cut(word, LONGEST_WORD, 40)),
    LONGEST_MESSAGE,
    200,
  );
}

export function formatDiagnostic({ severity, code, message, place, hint }: Diagnostic): string {
  const { line, column, lineText } = place.file.locate(place.start);
  const from = Math.max(0, Math.min(column - EXCERPT_WIDTH / 2, lineText.length - EXCERPT_WIDTH));
  const to = from + EXCERPT_WIDTH;
  const excerpt = maskSecrets(lineText)
    .slice(from, to)
    .replace(/\p{Cc}/gu, ' ');
  const [before, after] = [from > 0 ? '…' : '', to < lineText.length ? '…' : ''];
  const offset = column - 1 - from;
  const carets = '^'.repeat(Math.max(1, Math.min(place.end - place.start, excerpt.length - offset)));
  const gutter = ' '.repeat(String(line).length);
  return [
    `${describePlace(place)}: ${severity}[${code}]: ${shortened(message)}\n`,
    ` ${line} | ${before}${excerpt}${after}\n`,
    ` ${gutter} | ${' '.repeat(before.length + offset)}${carets}\n`,
    hint ? ` ${gutter} = hint: ${shortened(hint)}\n` : '',
  ].join('');
}

const NAME = `(?:password|secret|token|bearer|authorization|(?:api|access|license|insert)[-_]?key)['"]?`;
/**
 * These match the quoted text after a secret's name, the rest of a YAML line that starts with one, and a URL's
 * password.
 */
const SECRETS = [
  new RegExp(String.raw`(${NAME}\s*[,:=]\s*")([^"]+)`, 'gi'),
  new RegExp(String.raw`^([\s\w.-]{0,80}${NAME}:\s+)([^"\s{].*)`, 'gi'),
  /(:\/\/[^/:@\s"]*:)([^/@\s"]+)(?=@)/g,
];

/**
 * Masks the secrets in a quoted line, because diagnostics end up in build logs. The line keeps its length, so a caret
 * under it stays in place.
 */
function maskSecrets(line: string): string {
  const mask = (whole: string, before: string, secret: string): string =>
    secret.includes('${') ? whole : before + '*'.repeat(secret.length);
  return SECRETS.reduce((text, pattern) => text.replace(pattern, mask), line);
}
