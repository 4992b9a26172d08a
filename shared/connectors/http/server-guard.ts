import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../failure.js';
import type { ConnectorContext } from '../kit/connector.js';
import { hasEmptySecret, type RequestAuth } from './server-auth.js';

/** Anyone can send a wrong credential, and must not make the server call Secrets Manager for each request. */
const REFETCH_AT_MOST_EVERY_MS = 1000;

/** Resolves with whether `admits` holds for the server's options, with their secrets as they are now. */
export type Guard<Config> = (admits: (config: Config) => boolean) => Promise<boolean>;

/** Keeps up with a secret that is rotated: no request is refused before the secret has been fetched again. */
export function createGuard<Config>(
  opened: Config,
  auths: readonly RequestAuth[],
  context: ConnectorContext,
): Guard<Config> {
  if (auths.some(hasEmptySecret)) throw new Error('the secret of `auth` is empty');
  const { rotatedConfig, log } = context;
  if (!rotatedConfig || auths.every((auth) => typeof auth === 'string')) return async (admits) => admits(opened);
  let config = opened;
  let lastProblem = '';
  let checking: Promise<void> | undefined;
  let refetching: Promise<void> | undefined;
  let refetchedAtMs = 0;

  const update = async (maxAgeMs?: number): Promise<void> => {
    try {
      config = (await rotatedConfig<Config>(maxAgeMs)) ?? opened;
      lastProblem = '';
    } catch (error) {
      if (messageOf(error) !== lastProblem) log.warn(`\`auth\` keeps its last secret: ${messageOf(error)}`);
      lastProblem = messageOf(error);
    }
  };

  /** The requests that are refused while this waits for its turn share one fetch. */
  async function refetch(): Promise<void> {
    await sleep(Math.max(0, refetchedAtMs + REFETCH_AT_MOST_EVERY_MS - Date.now()));
    refetching = undefined;
    refetchedAtMs = Date.now();
    await update(0);
  }

  return async (admits) => {
    checking ??= update().finally(() => {
      checking = undefined;
    });
    await checking;
    if (admits(config)) return true;
    refetching ??= refetch();
    await refetching;
    return admits(config);
  };
}
