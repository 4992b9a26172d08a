/** The WebAssembly of assembly/json-scanner.ts, in base64. The build writes binary.js. */
export const BINARY: string;
