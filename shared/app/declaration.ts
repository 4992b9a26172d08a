/** A port of a step. */
export interface Outlet {
  readonly step: string;
  readonly port: string;
}

/** One call that adds a step, with its arguments unchecked. */
export interface Declaration {
  /** The method that was called, such as `map`. */
  readonly method: string;
  readonly name: string;
  /** The arguments after the name. */
  readonly given: readonly unknown[];
  readonly inputs: readonly Outlet[];
}
