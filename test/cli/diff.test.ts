import { describe, expect, it } from 'vitest';
import { lines, project } from '../support/cli.js';

const windowOf = (size) =>
  `define window w from tumbling with size = ${size} end; select aggr::stats::count() from in[w] into out;`;
const remote = (name, more = '') =>
  `{buffer, ${name}, libemp_sqs_remote_buffer, [{queue_name, "jobs"}${more}]}. {sink, stdout, []}. {stack, ${name}, [stdout]}.`;
const counting = ({ buffer = 'work', step = 'count', options = '' } = {}) =>
  `{buffer, ${buffer}, libemp_simple_buffer, [${options}]}. {sink, ${step}, pipeline, [{file, "w.trickle"}]}.
   {sink, stdout, []}. {stack, ${buffer}, [${step}, stdout]}.`;

async function diff(old, next, window = windowOf(3)) {
  const app = project({ 'old/a.wire': old, 'old/w.trickle': windowOf(3), 'new/a.wire': next, 'new/w.trickle': window });
  const { status, stdout, stderr } = await app.run(['diff', 'new/a.wire', '--from', 'old/a.wire', '--json']);
  const rows = lines(stdout).map((line) => JSON.parse(line));
  return { status, stderr, effects: rows.map(({ kind, name, effect }) => `${kind} ${name}: ${effect}`) };
}

describe('diff against older files', () => {
  it('gives the command that follows a rename', async () => {
    expect(await diff(counting(), counting({ buffer: 'tasks', step: 'tally' }))).toEqual({
      status: 0,
      stderr: 'after deploying, run: groundwire move a a --aws --rename work=tasks --rename count=tally\n',
      effects: [
        'queue buffer/work: left behind',
        'queue count/state: left behind',
        'queue buffer/tasks: new',
        'queue tally/state: new',
        'state count: left behind',
        'state tally: new',
      ],
    });
  });

  it('tells of a queue that is replaced, and of state that no longer fits', async () => {
    const { effects } = await diff(
      counting(),
      counting({ options: '{fifo, true}' }),
      windowOf(3).replace('count()', 'sum(event)'),
    );
    expect(effects).toEqual([
      'queue buffer/work: left behind',
      'queue count/state: kept',
      'queue buffer/work/retries: new',
      'state count: set aside',
    ]);
  });

  it('keeps the state of a query that gains an operator, and a filter before its window', async () => {
    const edited = `${windowOf(3).replace('in[w]', 'n[w]')}
      define operator n from generic::counter; create operator n; select event from in where event > 0 into n;`;
    expect((await diff(counting(), counting(), edited)).effects).toContain('state count: kept');
  });

  it('refuses to create a queue whose name is taken, and accepts reading it as existing', async () => {
    const [renamed, existing] = await Promise.all([
      diff(remote('work'), remote('tasks')),
      diff(remote('work'), remote('work', ', {existing, true}')),
    ]);
    expect(renamed.status).toBe(1);
    expect(renamed.effects).toContain('queue buffer/tasks: name taken');
    expect(existing).toEqual({
      status: 0,
      stderr: '',
      effects: ['queue buffer/work: kept', 'queue buffer/work/retries: kept'],
    });
  });
});
