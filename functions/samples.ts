const SAMPLES_A_SECOND = 20;

/** An event that left a step, as text that is safe to show. */
export interface Sample {
  readonly step: string;
  readonly port: string;
  readonly text: string;
}

/** Tells whether a port may have one more sample in this second. */
export function sampleQuota(): (step: string, port: string) => boolean {
  const taken = new Map<string, number>();
  let second = 0;
  return (step, port) => {
    const now = Math.floor(Date.now() / 1000);
    if (now !== second) taken.clear();
    second = now;
    const key = `${port} ${step}`;
    const count = (taken.get(key) ?? 0) + 1;
    taken.set(key, count);
    return count <= SAMPLES_A_SECOND;
  };
}
