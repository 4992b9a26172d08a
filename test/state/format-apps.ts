/** The third event is a duplicate, and the last comes after its window has closed. */
export const EVENTS = [
  [1, 100],
  [2, 290],
  [2, 290],
  [3, 310],
  [4, 410],
  [5, 200],
].map(([id, seconds]) => ({ id, customer: 'a', at: seconds * 1000, cents: id }));
export const LATE = EVENTS[5];
export const FIRST_WINDOW = { key: 'a', start: '1970-01-01T00:00:00.000Z', end: '1970-01-01T00:05:00.000Z', value: 3 };

/** One app in each format: a dedupe, a window, and a debounce of the window's results. */
export const APPS = {
  wire: (quiet) => ({
    'app.wire': `
{monitor, web, http, [{port, 0}, {auth, none}], _}.
{sink, once, dedupe, [{key, id}, {for, "3d"}]}.
{sink, sums, window, [{key, customer}, {time, at}, {size, "5m"}, {add, "sum(cents)"}]}.
{sink, calm, debounce, [{key, key}, {quiet, "${quiet}"}]}.
{sink, out, stdout, []}.
{stack, [once, sums, calm, out]}.`,
  }),
  yaml: (quiet) => ({
    'app.yaml': `
onramp:
  - {id: web, type: rest, codec: json, config: {port: 0, auth: none}}
offramp:
  - {id: once, type: dedupe, config: {key: id, for: 3d}}
  - {id: sums, type: window, config: {key: customer, time: at, size: 5m, add: sum(cents)}}
  - {id: calm, type: debounce, config: {key: key, quiet: ${quiet}}}
  - {id: out, type: stdout, codec: json}
  - {id: late, type: stdout, codec: json}
binding:
  - id: main
    links:
      /onramp/web/01/out: [/offramp/once/01/in]
      /offramp/once/01/out: [/offramp/sums/01/in]
      /offramp/sums/01/out: [/offramp/calm/01/in]
      /offramp/sums/01/late: [/offramp/late/01/in]
      /offramp/calm/01/out: [/offramp/out/01/in]
mapping:
  /binding/main/01: {}`,
  }),
  troy: (quiet) => ({
    'app.troy': `
define flow main flow
  define connector web from http_server with config = {"url": "http://127.0.0.1:0/", "auth": "none"} end;
  define connector once from dedupe with config = {"key": "id", "for": "3d"} end;
  define connector sums from window with config = {"key": "customer", "time": "at", "size": "5m", "add": "sum(cents)"} end;
  define connector calm from debounce with config = {"key": "key", "quiet": "${quiet}"} end;
  define connector print from stdio with codec = "json", postprocessors = ["separate"] end;
  create connector web; create connector once; create connector sums; create connector calm;
  create connector out from print; create connector late from print;
  connect /connector/web to /connector/once;
  connect /connector/once to /connector/sums;
  connect /connector/sums to /connector/calm;
  connect /connector/sums/late to /connector/late;
  connect /connector/calm to /connector/out;
end;
deploy flow main;`,
  }),
  typescript: (quiet) => ({
    'app.wire.ts': `
import { app } from 'groundwire';
export default app((wire) => {
  const sums = wire
    .from('web', 'http_server', { port: 0, auth: 'none' })
    .dedupe('once', { key: (event) => event.id, for: '3d' })
    .window('sums', {
      key: (event) => event.customer, time: (event) => new Date(event.at), size: '5m',
      start: () => 0, add: (sum, event) => sum + event.cents,
    });
  sums.late.to('late', 'stdout');
  sums.debounce('calm', { key: ({ key }) => key, quiet: '${quiet}' }).to('out', 'stdout');
});`,
  }),
};
