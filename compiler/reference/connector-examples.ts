import { inspect } from 'node:util';
import type { ConnectorSpec, Role } from '../../shared/connectors/kit/spec.js';

const INPUT = ".from('input', 'stdin')";
const PRINT = ".to('print', 'stdout')";
const WIDTH = 110;

/** A whole TypeScript app for each way to use the connector. */
export function exampleApps(spec: ConnectorSpec): string[] {
  // TypeScript has a step for what other formats declare as a connector.
  if (spec.buffer) return [appOf([INPUT, ".buffer('log', { durable: true })", PRINT])];
  const call = (role: Role, head: string): string => {
    const options = spec.examples[role] ?? {};
    const lines = Object.entries(options).map(
      ([name, value]) => `${name}: ${inspect(value, { depth: null, breakLength: Infinity, compact: true })}`,
    );
    const start = `${head}, '${spec.name}'`;
    if (lines.length === 0) return `${start})`;
    const oneLine = `${start}, { ${lines.join(', ')} })`;
    return oneLine.length <= WIDTH ? oneLine : `${start}, {\n${lines.map((line) => `      ${line},\n`).join('')}    })`;
  };
  return spec.usedAs.map((role) =>
    appOf(role === 'source' ? [call(role, ".from('input'"), PRINT] : [INPUT, call(role, ".to('output'")]),
  );
}

function appOf(calls: readonly string[]): string {
  return `export default app((wire) => {\n  wire\n    ${calls.join('\n    ')};\n});`;
}
