import type { OpenConnector } from './kit/connector.js';
import type { ConnectorSpec } from './kit/spec.js';

export const spec: ConnectorSpec<object> = {
  name: 'libemp_node_monitor',
  summary: 'What this run logs, and the steps that it starts and removes, as events.',
  details: `| Event | When |
|---|---|
| \`["log", Level, Step, Message]\` | A step, or the control API, logs at \`error\`, \`warn\` or \`info\` |
| \`["node", "new", Kind, {"name", "step"}]\` | A step starts. \`Kind\` is \`monitor\`, \`buffer\` or \`proc\` |
| \`["node", "delete", Kind, {"name", "step"}]\` | A step is removed while the run goes on |

Lines of the steps that these events pass through are left out, so that a sink that fails on one does not make another.
To hear from every other sink, give this monitor a buffer and a stack of its own.`,
  usedAs: ['source'],
  options: (z) => z.strictObject({}),
  roles: () => ({ source: true }),
  aws: () => ({ localOnly: 'on AWS there is no one node to watch: functions log to CloudWatch Logs' }),
  examples: { source: {} },
  acknowledges: 'Nothing to acknowledge.',
  testedAgainst: 'A local run.',
};

/** The host emits in its name. */
export const open: OpenConnector<object> = () => ({});
