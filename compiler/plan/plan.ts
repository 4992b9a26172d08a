import type { AwsGrant } from '../../shared/connectors/kit/aws-needs.js';
import type { FileConfig } from '../../shared/connectors/local/file-options.js';
import type { Step } from '../../shared/engine/step.js';
import type { RateLimit } from '../../shared/rate/limit.js';
import type { PartIdentity } from '../../shared/tremor/query/saved-parts.js';
import type { Unlinked } from '../code.js';
import type { CheckedConnector } from '../components/check-connector.js';
import type { SecretOption } from '../components/secrets.js';
import type { Place } from '../diagnostics/source.js';
import type { LoadedSettings } from '../settings.js';
import type { BufferNode, StateStep } from '../topology/topology.js';

export interface PlannedStep {
  /** What an engine runs, once its code is linked or bundled. */
  readonly step: Unlinked<Step>;
  readonly place: Place;
  /** The step keeps state, which needs a single writer. */
  readonly stateful: boolean;
  /** Changes when a pipeline's saved state would no longer fit it. */
  readonly stateShape?: string | undefined;
  readonly stateParts?: readonly PartIdentity[] | undefined;
  readonly stateStep?: StateStep | undefined;
  /** Its state can be split by a key. */
  readonly partitionable?: boolean | undefined;
  /** The step emits events of its own, and something is linked to take them. */
  readonly isSource: boolean;
  readonly connector?: CheckedConnector | undefined;
  /** For a user's function: what the user calls it, such as `map`. */
  readonly method?: string | undefined;
  /** The secrets that are written out in the step's `config`. */
  readonly secrets?: readonly SecretOption[] | undefined;
  /** Rights that the user asks for, besides those that a connector needs. */
  readonly grants?: readonly AwsGrant[] | undefined;
  readonly buffer?: Pick<BufferNode, 'fifo' | 'durable' | 'limits' | 'remote'> | undefined;
}

/** A checked app, which `run` and `synth` both start from. Nothing in it knows a file format. */
export interface Plan {
  /** The app's name with its stage, which is also the name of its CloudFormation stack. */
  readonly name: string;
  /** The absolute paths of the files that declare the app, by which the local store recognises it. */
  readonly files: readonly string[];
  readonly steps: readonly PlannedStep[];
  readonly settings: LoadedSettings;
}

export function instanceOf({ step }: PlannedStep): string {
  return step.kind === 'buffer' ? step.name : step.instance;
}

export function rateOf({ step }: PlannedStep): Unlinked<RateLimit> | undefined {
  return step.kind === 'connector' && step.open ? step.rate : undefined;
}

export function fileOf({ connector }: PlannedStep): FileConfig | undefined {
  return connector?.spec?.name === 'file' ? (connector.config as FileConfig) : undefined;
}

export function targetsOf({ step }: PlannedStep): string[] {
  return Object.values(step.links).flatMap((targets) => targets.map((target) => target.step));
}
