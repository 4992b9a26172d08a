import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { dirname, join } from 'node:path';
import { json } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { freePort, project, ROOT } from '../support/cli.js';
import { section } from './reader.js';

const read = (page) => readFileSync(join(ROOT, page), 'utf8');

test("the README's app alerts once for each large order, under `run` and `emulate`", async () => {
  const [, source, name] = /^```ts\n(\/\/ (\S+)\n[\s\S]*?)^```$/m.exec(read('README.md'));
  const alerts = [];
  const peer = createServer(async (request, response) => {
    alerts.push(await json(request));
    response.end();
  });
  await once(peer.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void peer.close());
  const app = project({ [name]: source.replace('8080', await freePort()) });
  const env = { TOKEN: 'local-token', ALERT_URL: `http://127.0.0.1:${peer.address().port}/` };
  const orders = [
    { id: 'a', cents: 10_000 },
    { id: 'a', cents: 10_000 },
    { id: 'b', cents: 5 },
    { id: 'c', cents: 20_000 },
  ];
  for (const verb of ['run', 'emulate']) {
    const running = app.start([verb, name], { env });
    const [, url] = await running.waitFor(/(?:listening on|web is at) (\S+)\n/);
    for (const order of orders) {
      await fetch(url, {
        method: 'POST',
        headers: { authorization: 'Bearer local-token', 'content-type': 'application/json' },
        body: JSON.stringify(order),
      });
    }
    await running.waitFor(() => alerts.length >= 2);
    expect((await running.stop()).status).toBe(0);
    expect(
      alerts
        .splice(0)
        .map(({ id }) => id)
        .sort(),
    ).toEqual(['a', 'c']);
  }
});

test("the README's figures are those of the pages that give their method", () => {
  const figures = section('Figures')(read('README.md')).match(/\d+[.,]\d+/g);
  const measured = read('docs/performance.md') + read('docs/cost.md');
  expect(figures.filter((figure) => !measured.match(/\d+[.,]\d+/g).includes(figure))).toEqual([]);
});

/** The anchors that GitHub gives a page's headings. */
function anchorsOf(text) {
  const headings = text.replace(/^```[\s\S]*?^```$/gm, '').match(/(?<=^#+ ).*/gm) ?? [];
  return headings.map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

test('every link in the manual leads to a file and a heading, and the README lists every page', () => {
  const pages = readdirSync(join(ROOT, 'docs'), { recursive: true }).flatMap((name) =>
    name.endsWith('.md') ? `docs/${name}` : [],
  );
  for (const page of ['README.md', 'CONTRIBUTING.md', ...pages]) {
    const prose = read(page).replace(/```[\s\S]*?```|`[^`\n]*`/g, '');
    for (const [, file, anchor] of prose.matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)) {
      const target = file === '' ? page : join(dirname(page), file);
      expect(existsSync(join(ROOT, target)), `${page}: ${file}`).toBe(true);
      if (anchor !== '') expect.soft(anchorsOf(read(target)), `${page}: ${file}#${anchor}`).toContain(anchor);
    }
  }
  expect(pages.filter((page) => !read('README.md').includes(`(${page})`))).toEqual([]);
});
