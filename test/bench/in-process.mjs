import { compileApp } from '../../dist/compiler/compile.js';
import { Diagnostics } from '../../dist/compiler/diagnostics/diagnostics.js';
import { linkSteps } from '../../dist/local/link-steps.js';
import { encodeAndSend, unframed } from '../../dist/shared/connectors/local/encode-events.js';
import { Engine } from '../../dist/shared/engine/engine.js';
import { scratch } from './measure.mjs';

const CHUNK_BYTES = 256 * 1024;

/** The input as a file's reader would give it, but cut at line ends, which spares the hand-written code that work. */
export function chunksOf(lines) {
  const chunks = [];
  for (let at = 0, step = Math.ceil(CHUNK_BYTES / lines[0].length); at < lines.length; at += step) {
    chunks.push(Buffer.from(`${lines.slice(at, at + step).join('\n')}\n`));
  }
  return chunks;
}

export function byHand(chunks, change) {
  return chunks.map((chunk) => {
    let text = '';
    for (const line of chunk.toString().split('\n')) {
      const result = line === '' ? undefined : change(JSON.parse(line));
      if (result !== undefined) text += `${JSON.stringify(result)}\n`;
    }
    return Buffer.from(text);
  });
}

export async function planOf(dir) {
  const diagnostics = new Diagnostics();
  const plan = await compileApp([dir], { purpose: 'run', diagnostics });
  if (plan === undefined) throw new Error(diagnostics.format());
  return plan;
}

/**
 * Gives a function from bytes in to bytes out, through the real codecs, engine and pipeline. Only the two
 * ends are in memory. With `offramp`, the events go to that real sink instead.
 */
export async function byGroundwire(query, offramp = undefined) {
  const links = { '/onramp/in/1/out': ['/pipeline/job/1/in'], '/pipeline/job/1/out': ['/offramp/out/1/in'] };
  const app = {
    onramp: [{ id: 'in', type: 'stdin', codec: 'json', preprocessors: ['lines'] }],
    offramp: [{ id: 'out', ...(offramp ?? { type: 'file', postprocessors: ['lines'], config: { file: 'unused' } }) }],
    binding: [{ id: 'b', links }],
    mapping: { '/binding/b/1': {} },
  };
  const files = { 'app.yaml': JSON.stringify(app), 'job.trickle': query };
  return inEngine(files, 'onramp/in/1', offramp ? undefined : 'offramp/out/1');
}

/** The same for steps in TypeScript, such as `.map('pick', ...)`. */
export function byTypeScript(steps) {
  const app = `import { app } from 'groundwire';
    export default app((wire) => wire.from('in', 'stdin', { codec: 'json', preprocessors: ['lines'] })${steps}
      .to('out', 'file', { path: 'unused', postprocessors: ['lines'] }));`;
  return inEngine({ 'app.wire.ts': app }, 'in', 'out');
}

async function inEngine(files, source, sink) {
  const linked = await linkSteps(await planOf(scratch(files)));
  let output = [];
  const inMemory = (_config, { format }) => ({
    write: (events) => encodeAndSend(events, format, unframed, async (body) => output.push(Buffer.from(body))),
  });
  const steps = linked.map(({ step }) => (step.name === sink ? { ...step, open: inMemory } : step));
  const fail = (leftovers) => Promise.reject(new Error(`not delivered: ${leftovers.dead[0]?.reason ?? 'a retry'}`));
  const host = { platform: 'local', writeLog: () => {}, settle: fail };
  const engine = new Engine(steps, host, () => false);
  return async (chunks) => {
    output = [];
    await engine.connector(source).ingest(chunks);
    return output;
  };
}

export const textOf = (buffers) => Buffer.concat(buffers).toString();
