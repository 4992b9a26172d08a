import type { Chunk } from '../../values/bytes.js';

export interface RehearsedRequest {
  readonly method: string;
  readonly url: URL;
  readonly headers: Readonly<Record<string, string | readonly string[]>>;
  readonly body: Chunk | readonly Chunk[] | undefined;
}

/** Takes the place of a sink's peer, so that a test can see what the sink would send. */
export interface Rehearsal {
  http(request: RehearsedRequest): void;
  /** Gets a command of the AWS SDK for this resource, and gives its output. */
  aws(command: object, resource: string): Promise<object>;
}
