import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import * as shapeSink from '../../../shared/connectors/libemp-shape-sink.js';
import { commandWords } from '../../../shared/connectors/local/program-options.js';
import { createEvent } from '../../../shared/event.js';
import { project, ROOT } from '../../support/cli.js';
import { asLines, firstPrinted, jsonLines, wireApp } from './apps.js';

const FROM_FILE = '{monitor, file, [{path, "in.json"}, {close_on_done, true}]}.';

async function throughSink(module, options, events) {
  const terms = `${FROM_FILE} {sink, it, ${module}, [${options}]}. {sink, stdout, []}. {stack, [it, stdout]}.`;
  const { stdout } = await project({ ...wireApp(terms), 'in.json': asLines(events) }).run(['run', 'app']);
  return jsonLines(stdout);
}

describe('libemp_context_sink', () => {
  test('counts each type, and adds to a context that is there', async () => {
    const events = [['a', 1], ['b'], { context: { kept: 1 }, event: ['a', 2] }, 'a'];
    const wrap = (event, context) => ({ event, context: { localts: expect.any(Number), site: 'lab', ...context } });
    expect(await throughSink('libemp_context_sink', '{context, #{site => lab}}', events)).toEqual([
      wrap(['a', 1], { type: 'a', count: 1 }),
      wrap(['b'], { type: 'b', count: 1 }),
      wrap(['a', 2], { type: 'a', count: 2, kept: 1 }),
      wrap('a', { type: 'a', count: 3 }),
    ]);
  });

  test('finds the type by a path, and forgets the type seen longest ago', async () => {
    const events = ['x', 'y', 'x', 'z', 'x', 'y'].map((host) => ['log', { host }]);
    const passed = await throughSink('libemp_context_sink', '{typer, [2, host]}, {max_types, 2}', events);
    expect(passed.map(({ context }) => context.type + context.count)).toEqual(['x1', 'y1', 'x2', 'z1', 'x3', 'y1']);
  });
});

describe('libemp_shape_sink', () => {
  test('passes the event that reaches the threshold', async () => {
    const events = ['a', 'b', 'a', 'a', 'c', 'b'].map((type, n) => [type, n]);
    const passed = await throughSink('libemp_shape_sink', '{threshold, 2}, {window_time, 600}', events);
    expect(passed).toEqual([events[2], events[5]]);
  });

  test('a window outlives a restart, and then closes', async () => {
    const config = { threshold: 2, window_time: 5, max_types: 10 };
    const at = (...seconds) => seconds.map((second) => createEvent(['a'], {}, BigInt(second) * 1_000_000_000n));
    const before = shapeSink.open(config);
    await before.write(at(100));
    const after = shapeSink.open(config);
    after.restore(JSON.parse(JSON.stringify(before.save())));
    const dropped = { drop: true, reason: expect.stringContaining('threshold') };
    expect(await after.write(at(101, 102, 105, 106))).toEqual([undefined, dropped, dropped, undefined]);
    expect(() => after.restore([['"a"', 1]])).toThrow('not that of this sink');
  });
});

describe('libemp_extern_monitor', () => {
  const extern = (script, options) =>
    project({
      ...wireApp(`{monitor, libemp_extern_monitor, [{extern_name, probe}, ${options}]}.
        {sink, stdout, []}. {stack, [stdout]}.`),
      'probe.cjs': script,
    });
  const node = (rest = '') => `{command, "'${process.execPath}' probe.cjs ${rest}"}`;
  const portEvents = (...data) => data.map((item) => ['port_event', 'probe', item]);

  test('emits each line, with arguments and environment as written', async () => {
    const app = extern(
      'for (const text of [...process.argv.slice(2), process.env.WHO]) console.log(text); process.exitCode = 7;',
      `${node("'a; $b' *")}, {close_on_done, true}, {port_settings, [{line, 2}, exit_status, {env, [{"WHO", "me"}]}]}`,
    );
    const { status, stdout, stderr } = await app.run(['run', 'app']);
    expect(jsonLines(stdout)).toEqual(portEvents('a; $b', '*', 'me', ['exit_status', 7]));
    expect([status, stderr]).toEqual([1, expect.stringContaining('ended with status 7')]);
  });

  test('reads packets from descriptor 4, however they are cut', async () => {
    const app = extern(
      `console.log('chatter');
      for (const byte of Buffer.from('\\0\\0\\0\\x03[1]\\0\\0\\0\\x012')) require('fs').writeSync(4, Buffer.of(byte));`,
      `${node()}, {close_on_done, true}, {codec, json}, {port_settings, [{packet, 4}, nouse_stdio, binary]}`,
    );
    const { status, stdout } = await app.run(['run', 'app']);
    expect([status, jsonLines(stdout)]).toEqual([0, portEvents([1], 2)]);
  });

  test('delivers the last words of a program, and ends one that will not end', async () => {
    const app = extern(
      "process.on('SIGTERM', () => console.error('no')); console.log(process.pid); setInterval(() => {}, 1000);",
      `${node()}, {port_settings, [stderr_to_stdout]}`,
    );
    const running = app.start(['run', 'app']);
    const [[, , pid]] = await firstPrinted(running, 1);
    const { status, stdout } = await running.stop();
    expect([status, jsonLines(stdout)]).toEqual([0, portEvents(pid, 'no')]);
    expect(() => process.kill(Number(pid), 0)).toThrow('ESRCH');
  });

  test.each([
    ['"./absent"', 'cannot run ./absent: there is no such program'],
    ['"ls | wc"', 'no shell runs the command'],
  ])('the command %s is refused', async (command, cause) => {
    const result = await extern('', `{command, ${command}}`).run(['run', 'app']);
    expect(result).toMatchObject({ status: 1, stderr: expect.stringContaining(cause) });
  });

  test('a command line is split as a shell would', () => {
    expect(commandWords(String.raw` a\ b "c \"d\""'e' '' --key=${'${env:KEY}'} `)).toEqual([
      'a b',
      'c "d"e',
      '',
      '--key=${env:KEY}',
    ]);
    expect(() => commandWords('say "hi')).toThrow('never closed');
  });
});

describe('the cron example', () => {
  const example = (name) => readFileSync(join(ROOT, 'config/cron', name), 'utf8');
  const files = Object.fromEntries(
    ['node.wire', 'weather.wire', 'cron_sink.ts'].map((name) => [`app/${name}`, example(name)]),
  );
  const withMonitor = (monitor) => example('cron.wire').replace('{monitor, libemp_timer_monitor, []}.', monitor);

  test('logs the jobs that are due at each tick', async () => {
    const ticks = [
      ['tick', 45, 17, 4, 1, 1],
      ['tick', 45, 18, 4, 1, 1],
      'rain',
      ['tick', 30, 6, 7, 2, 0],
      ['tick', 0, 3, 15, 6, 2],
    ];
    const app = project({ ...files, 'app/cron.wire': withMonitor(FROM_FILE), 'in.json': asLines(ticks) });
    const { stderr } = await app.run(['run', 'app']);
    expect(stderr.match(/\d\d:\d\d (heartbeat|poll|rotate|send)/g)).toEqual([
      '17:45 heartbeat',
      '17:45 poll',
      '18:45 heartbeat',
      '06:30 heartbeat',
      '06:30 send',
      '03:00 heartbeat',
      '03:00 rotate',
    ]);
  });

  test('names a bad crontab line', async () => {
    const app = project({ ...files, 'app/cron.wire': example('cron.wire').replace('9-17', '9-27') });
    await app.start(['run', 'app']).waitFor(/bad crontab line.*the hour "27" is not from 0 to 23/);
  });
});
