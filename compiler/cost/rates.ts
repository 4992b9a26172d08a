import type { Rate } from '../../shared/rate/limit.js';
import type { Usage } from './usage.js';

/** A write books its events, takes its permits and gives them back. */
const CHANGES_A_WRITE = 3;

/** The calls to a sink's ledger, for events that come no faster than its rate. `writes` is a number a second. */
export function meterRate({ count, spanMs }: Rate, isKeyed: boolean, writes: number, usage: Usage): void {
  const paced = isKeyed ? writes : Math.min(writes, (count * 1000) / spanMs);
  usage.add('rateWriteUnits', CHANGES_A_WRITE * paced);
  usage.add('rateReadUnits', paced);
  usage.add('dynamoCalls', (CHANGES_A_WRITE + 1) * paced);
}
