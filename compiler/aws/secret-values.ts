import { APP_SECRET } from '../../shared/aws/fetch-reference.js';
import { mapStrings } from '../../shared/engine/references.js';
import type { Value } from '../../shared/values/value.js';
import { valueAt } from '../components/parse-options.js';
import type { Plan, PlannedStep } from '../plan/plan.js';
import { triggerSecretName } from './deployment.js';
import { triggerOf, triggerSourceOf } from './triggers/index.js';

/** The keys and values of each secret. A value may still hold references. */
export type SecretValues = Map<string, Record<string, string>>;

function keyOf(instance: string, path: readonly string[]): string {
  return [instance, ...path].join('.').replaceAll('}', ')');
}

/** The step as it is deployed: each secret that was written out is a reference to the app's secret. */
export function withoutSecrets(planned: PlannedStep): PlannedStep {
  const { step, secrets } = planned;
  if (!('config' in step) || !secrets?.length) return planned;
  const keys = new Set(secrets.map(({ path }) => keyOf(step.instance, path)));
  const config = mapStrings(step.config, (text, path) =>
    keys.has(keyOf(step.instance, path)) ? `\${secret:${APP_SECRET}#${keyOf(step.instance, path)}}` : text,
  );
  return { ...planned, step: { ...step, config, secrets: [] } };
}

/** What `secrets push` sends. */
export function secretValuesOf({ steps }: Plan): SecretValues {
  const secrets: SecretValues = new Map();
  const put = (secret: string, key: string, value: Value | undefined): void => {
    if (typeof value === 'string') secrets.set(secret, { ...secrets.get(secret), [key]: value });
  };
  for (const planned of steps) {
    const { step } = planned;
    if (!('config' in step)) continue;
    for (const { path, value } of planned.secrets ?? []) put(APP_SECRET, keyOf(step.instance, path), value);
    const source = triggerSourceOf(planned);
    const option = (path: string | undefined): Value | undefined =>
      path && valueAt(step.config as Value, path.split('.'));
    const forTrigger = source && triggerOf(planned)?.secrets?.(source, option);
    for (const [purpose, values] of Object.entries(forTrigger ?? {})) {
      for (const [key, value] of Object.entries(values)) put(triggerSecretName(step.name, purpose), key, value);
    }
  }
  return secrets;
}
