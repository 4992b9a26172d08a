import type { Plan } from '../../compiler/plan/plan.js';
import { startEmulator } from '../../emulator/index.js';
import { PROBE_VARIABLE } from '../../functions/probe.js';
import { TRACE_VARIABLE } from '../../shared/aws/function-program.js';
import { createLogger, type LogWriter } from '../../shared/log.js';
import type { TraceLevel } from '../../shared/trace/record.js';
import { type Emulation, emulatedApp } from './emulation.js';
import { createReferenced, uploadSourceFiles } from './files-and-values.js';
import { FunctionOutput } from './function-output.js';
import { mskClusterIn } from './msk-clusters.js';
import { tableKeyIn } from './table-keys.js';

export interface EmulationOptions {
  readonly endpoint?: string | undefined;
  readonly seed?: number | undefined;
  readonly accountConcurrency?: number | undefined;
  readonly stackName?: string | undefined;
  /** Texts such as `ssm:/path=value`. */
  readonly values: readonly string[];
  readonly writeLog: LogWriter;
  /** When set, functions also report all their counts, and samples of their events. */
  readonly isProbed?: boolean;
  readonly trace?: TraceLevel | undefined;
}

/**
 * Does what a user would on AWS: deploy, push the secrets, and put the input in the bucket. `beforeTriggers` is awaited
 * last, and can throw to cancel the start.
 */
export async function deployToEmulator(
  plan: Plan,
  assemblyDir: string,
  options: EmulationOptions,
  beforeTriggers: () => Promise<void>,
): Promise<Emulation> {
  const output = new FunctionOutput(options.writeLog);
  const log = createLogger('groundwire::emulator::aws', options.writeLog);
  const emulator = await startEmulator({
    assemblyDir,
    stackName: options.stackName,
    endpoint: options.endpoint,
    seed: options.seed,
    accountConcurrency: options.accountConcurrency,
    amazonAuthorities: process.env.NODE_EXTRA_CA_CERTS,
    findTableKey: (name) => tableKeyIn(plan.steps, name),
    findMskCluster: (arn) => mskClusterIn(plan.steps, arn),
    environment: {
      ...(options.isProbed && { [PROBE_VARIABLE]: '1' }),
      ...(options.trace && { [TRACE_VARIABLE]: options.trace }),
    },
    onOutput: (_functionId, stream, line) => output.take(stream, line),
    onNotice: log.warn,
    onAlarm: ({ description }) => log.warn(`alarm: ${description}`),
    loadKafkaClient: async () => (await import('../../shared/connectors/kafka/library.js')).library(),
    async prepare(started) {
      const app = emulatedApp(started);
      await createReferenced(options.values, app);
      if (app.resources('secret').length > 0)
        await (await import('../deployed/push-secrets.js')).pushSecrets(plan, app);
      await uploadSourceFiles(plan, app);
      await beforeTriggers();
    },
  });
  return { plan, emulator, output, app: emulatedApp(emulator) };
}
