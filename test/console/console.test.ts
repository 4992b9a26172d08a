import { execFileSync } from 'node:child_process';
import { type Browser, chromium } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { project, until } from '../support/cli.js';

const QUIET = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];
const MARKUP = '<img src=x onerror=alert(1)>';

const wire = (last = 'print') => `
{buffer, default, libemp_simple_buffer, []}.
{sink, gate, gate_sink, []}.
{sink, ${last}, stdout, []}.
{fault_function, never, fun(_Count, _Event, Reason) -> {error, Reason} end}.
{stack, [{gate, never}, ${last}]}.
`;

/** An app whose first sink refuses every event until the file `open` exists. */
function gatedApp() {
  const app = project({ 'app.wire': wire() });
  app.write(
    'gate_sink.ts',
    `import { existsSync } from 'node:fs';
     export default { process(event) { if (!existsSync(${JSON.stringify(app.path('open'))})) throw new Error('shut for ' + event.note); } };`,
  );
  return app;
}

let browser: Browser;
beforeAll(async () => {
  const executablePath =
    process.env.GROUNDWIRE_CHROMIUM || execFileSync('sh', ['-c', 'command -v chromium'], { encoding: 'utf8' }).trim();
  browser = await chromium.launch({ executablePath, args: QUIET });
});
afterAll(() => browser?.close());

const consoleUrl = async (running) => (await running.waitFor(/open the console: (\S+)\n/))[1];

async function open(url, options) {
  const context = await browser.newContext(options);
  onTestFinished(() => context.close());
  context.setDefaultTimeout(60_000);
  const page = await context.newPage();
  const faults = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (message) => /Content Security|Trusted/.test(message.text()) && faults.push(message.text()));
  page.on('request', (request) => request.url().startsWith(url) || faults.push(`fetched ${request.url()}`));
  const response = await page.goto(url);
  return { page, faults, response };
}

async function send(page, text) {
  await page.getByLabel('Event, as JSON').fill(text);
  await page.getByRole('button', { name: 'Send event' }).click();
}

describe.each([
  ['run', ['run', 'app.wire', '--api', '0']],
  ['emulate', ['emulate', 'app.wire']],
])('under %s', (_name, args) => {
  test('an event is sent, tapped, dead-lettered, and redriven by a click', async () => {
    const app = gatedApp();
    const running = app.start(args);
    const { page, faults, response } = await open(await consoleUrl(running));
    expect(response.headers()['content-security-policy']).toContain("default-src 'none'");
    const gate = page.getByRole('group', { name: 'sink gate' });

    await page.getByRole('button', { name: 'Tap default → gate' }).locator('circle').click();
    await page.getByText('Tapping:').waitFor();
    await send(page, '{"id": ');
    await page.getByText('The event is not JSON').waitFor();
    const event = `{"id":1553077007898214001,"note":"${MARKUP}"}`;
    const rateRose = gate.locator('.rate').filter({ hasText: /[1-9]/ }).waitFor();
    await send(page, event);
    await send(page, '{"note":"second"}');
    await page.getByRole('list', { name: 'Tapped events' }).getByText(event).waitFor();
    await rateRose;
    await gate.getByText('2 dead').waitFor();

    const letters = page.getByRole('list', { name: 'Dead letters' }).getByRole('listitem');
    await until(async () => (await letters.count()) === 2);
    const marked = letters.filter({ hasText: `shut for ${MARKUP}` });
    expect(await marked.locator('code').textContent()).toBe(event);
    expect(await page.locator('main img').count()).toBe(0);

    app.write('open', '');
    await marked.getByRole('button', { name: 'Redrive' }).click();
    await running.waitFor(/1553077007898214001/);
    await marked.waitFor({ state: 'detached' });
    expect(running.stdout).toBe(`${event}\n`);

    await page.getByRole('button', { name: 'Redrive all' }).click();
    await until(async () => (await page.locator('dd').allTextContents()).join() === '4,0,0,0');
    await until(async () => (await letters.count()) === 0);
    expect(faults).toEqual([]);

    const { status, stdout } = await running.stop();
    expect({ status, stdout }).toEqual({ status: 0, stdout: `${event}\n{"note":"second"}\n` });
    await page.getByRole('banner').getByText('The app cannot be reached').waitFor();
  }, 240_000);

  test("it shows an event's way, drops and state by key, and no arrow for a module that has not emitted", async () => {
    const app = project({
      'app.wire': `{buffer, default, libemp_simple_buffer, []}.
        {sink, picky, picky_sink, []}. {sink, calm, debounce, [{key, user}, {quiet, "1h"}]}.
        {sink, print, stdout, []}. {stack, [picky, calm, print]}.`,
      'picky_sink.ts': `export default { process(event, context) {
        if (event.echo) context.emit({ user: event.echo });
        if (!event.user) return { drop: true, reason: event.note };
      } };`,
    });
    const { page, faults } = await open(await consoleUrl(app.start(args)));
    const way = page.getByRole('list', { name: 'Way of the event' });
    await send(page, `{"note":"${MARKUP}"}`);
    await way.getByText(`dropped: ${MARKUP}`).waitFor();
    await page.getByRole('group', { name: 'sink picky' }).getByText('1 dropped').waitFor();
    const emits = page.getByRole('button', { name: '(emits)' });
    expect(await emits.count()).toBe(0);

    await send(page, '{"user":"ada","echo":"bob"}');
    await way.getByText('held in a window').nth(1).waitFor();
    await emits.waitFor({ state: 'attached' });
    await page.getByLabel('Key', { exact: true }).fill('ada');
    await page.getByRole('button', { name: 'Show' }).click();
    const entries = page.getByRole('list', { name: 'Entries' }).getByRole('listitem');
    await entries.getByText('"echo":"bob"').waitFor();
    expect(await entries.count()).toBe(1);
    expect(faults).toEqual([]);
  }, 240_000);
});

test('it works by keyboard behind a token, and follows a reload', async () => {
  const app = gatedApp();
  const running = app.start(['run', 'app.wire', '--api', '0', '--watch'], { env: { GROUNDWIRE_API_TOKEN: 'sesame' } });
  const url = await consoleUrl(running);
  const { page, faults } = await open(url, { httpCredentials: { username: '', password: 'sesame' } });
  const tabTo = async (target) => {
    await target.waitFor({ state: 'attached' });
    for (let presses = 0; !(await target.evaluate((element) => element === document.activeElement)); presses++) {
      expect(presses).toBeLessThan(15);
      await page.keyboard.press('Tab');
    }
  };

  await tabTo(page.getByRole('button', { name: 'Tap default → gate' }));
  await page.keyboard.press('Enter');
  await page.getByText('Tapping:').waitFor();
  await tabTo(page.getByLabel('Event, as JSON'));
  await page.keyboard.type('{"note":"typed"}');
  await page.keyboard.press('Control+Enter');
  await page.getByRole('list', { name: 'Tapped events' }).getByText('typed').waitFor();
  await tabTo(page.getByRole('button', { name: 'Redrive', exact: true }));
  app.write('open', '');
  await page.keyboard.press('Enter');
  await running.waitFor(/^\{"note":"typed"\}/m);

  app.write('app.wire', wire('renamed'));
  await page.getByRole('group', { name: 'sink renamed' }).waitFor();
  expect(await page.getByRole('group', { name: 'sink print' }).count()).toBe(0);
  expect(faults).toEqual([]);
});

test('its routes are guarded, and refuse what makes no sense', async () => {
  const running = gatedApp().start(['run', 'app.wire', '--api', '0'], { env: { GROUNDWIRE_API_TOKEN: 'sesame' } });
  const url = await consoleUrl(running);
  const authorization = 'Bearer sesame';
  const post = async (route, body, headers) => {
    const request = { method: 'POST', headers: { authorization, 'content-type': 'application/json', ...headers } };
    return (await fetch(`${url}console/${route}`, { ...request, body: JSON.stringify(body) })).status;
  };
  for (const path of ['', 'console/state', 'console/letters', 'console/tap'])
    expect((await fetch(url + path)).status).toBe(401);
  expect(await post('redrive', { all: true }, { origin: 'http://elsewhere.example' })).toBe(403);
  expect(await post('redrive', {})).toBe(400);
  expect(await post('send', { step: 'nowhere', event: '1' })).toBe(404);
  expect((await fetch(`${url}console/tap?step=nowhere&port=out`, { headers: { authorization } })).status).toBe(404);
});
