import type { AppState, Graph } from '../protocol.js';
import { DeadLettersPanel } from './dead-letters-panel.js';
import { byId, say } from './dom.js';
import { GraphView, labelOf } from './graph-view.js';
import { Rates } from './rates.js';
import { SendPanel } from './send-panel.js';
import { call, sentenceOf } from './server.js';
import { StatePanel } from './state-panel.js';
import { TapPanel } from './tap-panel.js';
import { TracePanel } from './trace-panel.js';

const POLL_MS = 1000;

let graph: Graph | undefined;
const rates = new Rates();
const graphView: GraphView = new GraphView((key) => tapPanel.toggle(key));
const tapPanel = new TapPanel((key) => graphView.markTapped(key));
const label = (step: string): string => (graph ? labelOf(graph, step) : step);
const tracePanel = new TracePanel(label);
const statePanel = new StatePanel();
const sendPanel = new SendPanel((id) => tracePanel.follow(id));
const deadLettersPanel = new DeadLettersPanel(label);

function showHeader({ name, command, totals }: AppState): void {
  document.title = `${name} · Groundwire`;
  say(byId('name'), name);
  say(byId('connection'), command === 'run' ? 'Running locally' : 'Emulating AWS');
  say(byId('waiting-label'), command === 'run' ? 'Waiting' : 'Messages waiting');
  for (const [id, count] of Object.entries(totals))
    say(byId(id), count.toLocaleString('en'), id === 'dead' && count > 0);
}

async function refresh(): Promise<void> {
  const state = await call<AppState>('state');
  if (state.graphVersion !== graph?.version) {
    graph = await call<Graph>('graph');
    graphView.draw(graph);
    tapPanel.setGraph(graph);
    sendPanel.setGraph(graph);
    statePanel.setGraph(graph);
  }
  showHeader(state);
  graphView.show(rates.update(state));
  void deadLettersPanel.follow(state);
}

async function poll(): Promise<void> {
  if (!document.hidden) await refresh().catch((thrown: unknown) => say(byId('connection'), sentenceOf(thrown), true));
  setTimeout(poll, POLL_MS);
}

void poll();
