import type { Wire } from './stream.js';

/** The default export of a `NAME.wire.ts` file. */
export interface App {
  readonly declareSteps: (wire: Wire) => void;
}

/**
 * Declares an app. `declareSteps` runs when the file is compiled, and again wherever the app's functions run, so it
 * must declare the same steps each time.
 */
export function app(declareSteps: (wire: Wire) => void): App {
  return { declareSteps };
}
