import type { Chunk } from './bytes.js';
import type { JsonWriter } from './json-writer.js';
import type { Value } from './value.js';

// What the rest knows of the scanner in `scan/`. Only generated code imports that, so a bundle has it only if it is used.

/** A value that is still sound JSON text. It is built when it is first asked for, which cannot fail. */
export interface JsonText {
  readonly value: Value;
  /** The value, if it has been asked for. */
  readonly built: Value | undefined;
  /** Missing where single fields cannot be read apart. */
  readonly record: RecordText | undefined;
  /** These two give what `stringifyJson` would, and throw where it would. */
  writeTo(writer: JsonWriter): void;
  toJson(): string;
  toLine(): StoredLine;
}

export interface RecordText extends JsonText {
  readonly byteLength: number;
  /** `JSON.parse` alone reads it exactly. */
  readonly isNative: boolean;
  /** What is at the path, or `undefined`. A path that the scanner did not look for builds the whole value. */
  field(path: FieldPath): Value | undefined;
  has(path: FieldPath): boolean;
  /** Whether the scanner found each field that the shape copies. */
  fits(shape: Shape): boolean;
  reshape(shape: Shape, computed: readonly Value[] | undefined): JsonText;
}

/** A line that `loadValue` reads. `isNative` means that it is as we write it, and that `JSON.parse` reads it exactly. */
export interface StoredLine {
  readonly json: string;
  readonly isNative: boolean;
}

/** Checks JSON records without building them. It refuses nothing: what it gives no answer for is the plain reader's. */
export interface Scanner {
  /** The bytes must not change afterwards. */
  lines(data: Chunk): LineReader | undefined;
  /** For data that is one record on one line. */
  message(data: Chunk): JsonText | undefined;
}

export type OpenScanner = (paths: readonly (readonly string[])[]) => Scanner;

export interface LineReader {
  readonly bytes: Buffer;
  /** The record on the line that starts at this offset. Reading in order is quickest. */
  read(start: number): JsonText | undefined;
  /** Where the line after the last record starts. */
  readonly next: number;
}

/** Keys that lead into a record. It remembers its place among the paths of the last scanner that it met. */
export interface FieldPath {
  readonly keys: readonly string[];
  tree: object | undefined;
  index: number;
}

export function fieldPath(keys: readonly string[]): FieldPath {
  return { keys, tree: undefined, index: -1 };
}

/** The JSON of a record literal, with a hole for each value that is copied from a path or else computed. */
export interface Shape {
  readonly holes: readonly { readonly before: Buffer; readonly path: FieldPath | undefined }[];
  readonly ending: Buffer;
  readonly copied: readonly FieldPath[];
  build(record: RecordText, computed: readonly Value[] | undefined): Value;
}

/** `texts` are what lies around the holes. */
export function createShape(
  texts: readonly string[],
  paths: readonly (FieldPath | undefined)[],
  build: Shape['build'],
): Shape {
  return {
    holes: paths.map((path, at) => ({ before: Buffer.from(texts[at] as string), path })),
    ending: Buffer.from(texts.at(-1) as string),
    copied: paths.filter((path) => path !== undefined),
    build,
  };
}
