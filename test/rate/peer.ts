import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';

/** An HTTP server that notes when each request came. `answer` may give a status and headers, and may take its time. */
export async function peer(answer = (_request) => undefined) {
  const requests = [];
  const server = createServer(async (incoming, response) => {
    const request = { at: performance.now(), path: incoming.url, event: undefined, status: 0 };
    requests.push(request);
    request.event = JSON.parse((await text(incoming)) || 'null');
    const [status = 200, headers = {}, body = ''] = (await answer(request)) ?? [];
    request.status = status;
    response.writeHead(status, headers).end(body);
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => server.close().closeAllConnections());
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    requests,
    taken: () => requests.filter(({ status }) => status === 200).map(({ event }) => event),
  };
}

/** The most requests that fell within any one span. */
export function mostWithin(requests, spanMs) {
  const inSpanFrom = ({ at: from }) => requests.filter(({ at }) => at >= from && at < from + spanMs).length;
  return Math.max(0, ...requests.map(inSpanFrom));
}

export const byNumber = (events) => events.toSorted((a, b) => a.n - b.n);
