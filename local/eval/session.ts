import type { DiagnosticCode } from '../../compiler/diagnostics/codes.js';
import { Diagnostics, formatDiagnostic } from '../../compiler/diagnostics/diagnostics.js';
import { readSource } from '../../compiler/diagnostics/read-source.js';
import type { SourceFile } from '../../compiler/diagnostics/source.js';
import type { PipelineBuffer } from '../../compiler/topology/topology.js';
import type { Pipeline, PipelineError, PipelineOutput } from '../../shared/engine/pipeline.js';
import { type Event, NO_META, nowNs, type Origin, TextEvent, unbatch } from '../../shared/event.js';
import { messageOf } from '../../shared/failure.js';
import { isBlank, readText } from '../../shared/formats/text/read-text.js';
import { MAX_EVENT_BYTES } from '../../shared/limits.js';
import { parseJson, stringifyJson } from '../../shared/values/json.js';
import type { Scanner } from '../../shared/values/json-text.js';
import { JsonWriter } from '../../shared/values/json-writer.js';
import { openScanner } from '../../shared/values/scan/scanner.js';
import type { Value } from '../../shared/values/value.js';
import { LINE_FEED, type Lines } from './lines.js';

const LINE_END = Buffer.from('\n');

export interface SessionOptions {
  readonly buffers: readonly PipelineBuffer[];
  readonly reads?: readonly (readonly string[])[] | undefined;
  readonly origin: Origin;
  readonly usesIndex: boolean;
  readonly allPorts: boolean;
}

/** Takes lines of JSON through one pipeline. Results are gathered as text, and errors go to standard error. */
export class Session implements PipelineOutput {
  hasFailed = false;
  private readonly output = new JsonWriter();
  private readonly scanner: Scanner;
  private lineNumber = 0;
  private index = 0n;
  /** Events that entered a `qos::wal`. There is no queue here, so they go straight back into the pipeline. */
  private readonly buffered: [port: string, event: Event][] = [];
  private readonly sources = new Map<string, SourceFile | undefined>();

  constructor(
    private readonly pipeline: Pipeline,
    file: SourceFile,
    private readonly options: SessionOptions,
  ) {
    this.sources.set(file.path, file);
    this.scanner = openScanner(options.reads ?? []);
  }

  read(lines: Lines): void {
    if (lines === undefined) {
      this.lineNumber++;
      this.reportUnreadable(`it is longer than ${MAX_EVENT_BYTES} bytes`);
      return;
    }
    const { usesIndex, origin } = this.options;
    const records = this.scanner.lines(lines);
    let [clockMs, clockNs] = [0, 0n];
    for (let start = 0; start < lines.length; ) {
      this.lineNumber++;
      const text = records?.read(start);
      const next = records && text ? records.next : lines.indexOf(LINE_FEED, start) + 1 || lines.length + 1;
      const value = text ? null : this.parse(lines.subarray(start, next - 1));
      start = next;
      if (value === undefined) continue;
      if (!usesIndex && Date.now() !== clockMs) [clockMs, clockNs] = [Date.now(), nowNs()];
      const ingestNs = usesIndex ? this.index++ : clockNs;
      const event = text
        ? new TextEvent(text, NO_META, ingestNs, origin, undefined)
        : { value, meta: NO_META, ingestNs, origin, replyTo: undefined };
      this.pipeline.push('in', event, this);
      this.emptyBuffers();
    }
  }

  tick(timeNs: bigint): void {
    this.pipeline.tick(timeNs, this);
    this.emptyBuffers();
  }

  takeOutput(): Buffer {
    return this.output.takeBytes();
  }

  emit(port: string, event: Event): void {
    const buffer = this.options.buffers.find(({ outputPort }) => outputPort === port);
    if (buffer) this.buffered.push([buffer.inputPort, event]);
    else if (port === 'out' || this.options.allPorts) for (const member of unbatch(event)) this.print(member);
    else if (port === 'err') this.reportLine('event', `an event left by \`err\`: ${stringifyJson(event.value)}`);
  }

  fail({ at, message }: PipelineError): void {
    const [, path = '', line = '1', column = '1'] = /^(.*):(\d+):(\d+)$/s.exec(at) ?? [];
    if (!this.sources.has(path))
      this.sources.set(
        path,
        new Diagnostics().attempt(() => readSource(path)),
      );
    const file = this.sources.get(path);
    if (file === undefined) {
      this.report(`${at}: error[event]: ${message}\n`);
      return;
    }
    const before = file.text.split('\n', Number(line) - 1);
    const place = file.at(before.reduce((offset, text) => offset + text.length + 1, Number(column) - 1));
    const hint = `this happened at line ${this.lineNumber} of the input`;
    this.report(formatDiagnostic({ severity: 'error', code: 'event', message, place, hint }));
  }

  /** What a window holds at the end of the input is not flushed, so there is nothing to count. */
  hold(): void {}

  /** Gives nothing for a line that is blank or broken. */
  private parse(line: Buffer): Value | undefined {
    try {
      const text = readText(line);
      return isBlank(text) ? undefined : parseJson(text);
    } catch (thrown) {
      this.reportUnreadable(messageOf(thrown));
      return undefined;
    }
  }

  private print(event: Event): void {
    const { output } = this;
    const { length } = output;
    try {
      if (event.text) event.text.writeTo(output);
      else output.text(stringifyJson(event.value));
      output.copy(LINE_END);
    } catch (thrown) {
      output.length = length;
      this.reportLine('bad-output', `cannot write the result of this line as JSON: ${messageOf(thrown)}`);
    }
  }

  private reportUnreadable(reason: string): void {
    this.reportLine('bad-input', `cannot read this line as JSON: ${reason}`);
  }

  private emptyBuffers(): void {
    for (const [port, event] of this.buffered) this.pipeline.push(port, event, this);
    if (this.buffered.length > 0) this.buffered.length = 0;
  }

  private reportLine(code: DiagnosticCode, message: string): void {
    this.report(`<stdin>:${this.lineNumber}:1: error[${code}]: ${message.replace(/\p{Cc}/gu, ' ')}\n`);
  }

  private report(text: string): void {
    this.hasFailed = true;
    process.stderr.write(text);
  }
}
