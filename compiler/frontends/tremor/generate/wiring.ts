import type { PartIdentity } from '../../../../shared/tremor/query/saved-parts.js';
import { describePlace, type Place } from '../../../diagnostics/source.js';
import type { GraphNode } from '../analysis/graph.js';
import { type Program, quote } from './program.js';

/** Names a port that users cannot link. It begins with a character that no plain name has. */
export function innerPort(node: GraphNode, port: string): string {
  return `@${node.name}/${port}`;
}

/** A statement that tells the host why the event goes no further. */
export function noteDrop(place: Place, reason: string): string {
  return `out.drop?.(${quote(`${describePlace(place)}: ${reason}`)});`;
}

/**
 * Knows the function for each input of each node, and writes the code that passes an event from one node to the next.
 */
export class Wiring {
  /** The ports that `push` accepts, each with its function or expression. */
  readonly entries = new Map<string, string>();
  /** An expression for each `NamedPart` of the pipeline. */
  readonly parts: string[] = [];
  readonly counters = new Map<string, number>();
  stateful = false;
  readonly stateParts: PartIdentity[] = [];
  private readonly functions = new Map<GraphNode, Map<string, string>>();

  constructor(
    readonly program: Program,
    readonly isMeasured: boolean,
  ) {}

  /** Declares the function `(ev, out)` of an input port. If the port can fail, a retry can resume there. */
  input(node: GraphNode, port: string, canFail: boolean, write: (name: string) => string): string {
    const name = this.program.declare({}, write);
    this.functions.set(node, (this.functions.get(node) ?? new Map<string, string>()).set(port, name));
    if (canFail) this.entries.set(innerPort(node, port), name);
    return name;
  }

  addPart(node: GraphNode, part: string, shape: string | undefined, wording?: string): void {
    this.stateful ||= shape !== undefined;
    if (shape !== undefined) this.stateParts.push({ name: node.name, shape, wording });
    this.parts.unshift(
      `{ name: ${quote(node.name)}, shape: ${shape === undefined ? 'undefined' : quote(shape)}, wording: ${wording && quote(wording)}, part: ${part} }`,
    );
  }

  /** Statements that hand the atom `event` to a node. */
  enter(node: GraphNode, port: string, event: string): string {
    const call =
      node.kind === 'output'
        ? `out.emit(${quote(node.name)}, ${event})`
        : `${this.functions.get(node)?.get(port)}(${event}, out)`;
    return `${this.count(node, 'input', port)}${call};`;
  }

  /** Statements that send the atom `event` along all edges of a port. */
  leave(node: GraphNode, port: string, event: string): string {
    const edges = node.edges.filter((edge) => edge.port === port);
    const onward = edges.map(({ to, toPort }) => this.enter(to, toPort, event)).join('\n');
    return this.count(node, 'output', port) + (onward || noteDrop(node.place, `nothing selects from \`${node.name}\``));
  }

  /** Like `leave`, for a port that is known only at run time. */
  leaveBy(node: GraphNode, port: string, event: string): string {
    const linked = [...new Set(node.edges.map((edge) => edge.port))];
    const cases = linked.map((one) => `case ${quote(one)}:\n${this.leave(node, one, event)}\nbreak;\n`);
    const unlinked = noteDrop(node.place, `\`${node.name}\` sent it to a port that nothing selects from`);
    return `switch (${port}) {\n${cases.join('')}default:\n${unlinked}\n}`;
  }

  /**
   * Returns statements that report `error` for `ev` and return. The error goes to the node's `err` port, or else to the
   * host.
   */
  fail(node: GraphNode, port: string, error: string): string {
    const { program } = this;
    if (node.edges.some((edge) => edge.port === 'err')) {
      return `const failed = ${program.call('tremor/query/failures', 'errorEvent', error, 'ev')};\n${this.leave(node, 'err', 'failed')}\nreturn;`;
    }
    const failure = program.call('tremor/query/failures', 'unrouted', error, 'ev', quote(innerPort(node, port)));
    return `${this.count(node, 'output', 'err')}out.fail(${failure});\nreturn;`;
  }

  private count(node: GraphNode, direction: 'input' | 'output', port: string): string {
    if (!this.isMeasured) return '';
    const tags = JSON.stringify([node.name, direction, port]);
    const index = this.counters.get(tags) ?? this.counters.size;
    this.counters.set(tags, index);
    return `counts[${index}]++;\n`;
  }
}
