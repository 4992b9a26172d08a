import { createServer } from 'node:http';
import { onTestFinished } from 'vitest';
import { project } from '../support/cli.js';

/** An app that feeds what leaves its HTTP client by `port` back to it, and the server that it calls. */
export async function loopBy(port, status, settings, query = 'select {} from in into out;') {
  const peer = { requests: 0 };
  const server = createServer((request, response) => {
    peer.requests++;
    request.resume().on('end', () => response.writeHead(status, { 'content-type': 'application/json' }).end('{}'));
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => void server.close().closeAllConnections());
  const app = project({
    'groundwire.yaml': settings,
    'in.json': '{}\n',
    'app.troy': `define flow f flow
      define connector first from file with preprocessors = ["separate"], config = {"path": "in.json", "mode": "read"} end;
      define connector api from http_client with config = {"url": "http://127.0.0.1:${server.address().port}/"} end;
      define pipeline p pipeline ${query} end;
      create connector first; create connector api; create pipeline p;
      connect /connector/first to /pipeline/p; connect /pipeline/p to /connector/api;
      connect /connector/api/${port} to /pipeline/p;
    end; deploy flow f;`,
  });
  return { app, peer };
}
