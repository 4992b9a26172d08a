import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';

/** An HTTP peer that keeps the JSON bodies that it takes. While `status` is not 200, it takes none. */
export async function startHook() {
  const hook = { url: '', status: 200, bodies: [] };
  const server = createServer(async (request, response) => {
    const body = await json(request);
    if (hook.status === 200) hook.bodies.push(body);
    response.writeHead(hook.status).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  hook.url = `http://127.0.0.1:${server.address().port}/`;
  return hook;
}
