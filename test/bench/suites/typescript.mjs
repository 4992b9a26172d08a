import { logLines } from '../data.mjs';
import { byHand, byTypeScript, chunksOf, textOf } from '../in-process.mjs';
import { inTurn, mustAgree, report } from '../measure.mjs';
import { TRANSFORM } from '../workloads.mjs';

const EVENTS = 30_000;
const ours = await byTypeScript(TRANSFORM.typescript);
// A function that calls anything might change its event, and so gets a copy.
const copying = await byTypeScript(TRANSFORM.typescript.replaceAll(/event\.(level|service)/g, 'String($&)'));

const chunks = chunksOf(logLines(EVENTS));
const { results, ratio, ms } = await inTurn({
  bare: () => byHand(chunks, TRANSFORM.byHand),
  ours: () => ours(chunks),
  copying: () => copying(chunks),
});
mustAgree('TypeScript', ...Object.values(results).map(textOf));
const detail = `${((1000 * ms('ours')) / EVENTS).toFixed(1)} µs an event`;
report('`filter` and `map` in TypeScript: time, to bare JavaScript', ratio('ours', 'bare'), { atMost: 1.2, detail });
report('The same, when both functions get a copy of the event', ratio('copying', 'bare'));
