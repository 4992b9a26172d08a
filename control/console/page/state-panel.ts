import type { Graph, StateList } from '../protocol.js';
import { byId, html, say, setOptions } from './dom.js';
import { labelOf } from './graph-view.js';
import { call, sentenceOf } from './server.js';

export class StatePanel {
  private readonly step = byId<HTMLSelectElement>('state-step');
  private readonly key = byId<HTMLInputElement>('state-key');
  private readonly list = byId('state-rows');
  private readonly status = byId('state-status');

  constructor() {
    byId('state-form').addEventListener('submit', (submitted) => {
      submitted.preventDefault();
      void this.show();
    });
  }

  setGraph(graph: Graph): void {
    setOptions(
      this.step,
      graph.stateful.map((step) => [step, labelOf(graph, step)]),
    );
    byId<HTMLButtonElement>('state-button').disabled = graph.stateful.length === 0;
    this.list.dataset.empty = graph.stateful.length === 0 ? 'No step keeps state.' : '';
  }

  private async show(): Promise<void> {
    try {
      const query = new URLSearchParams({ step: this.step.value, key: this.key.value.trim() });
      const { entries, hasMore } = await call<StateList>(`entries?${query}`);
      this.list.replaceChildren(
        ...entries.map(({ operator, key, text }) =>
          html(
            'li',
            { class: 'entry' },
            html(
              'p',
              { class: 'about' },
              html('strong', {}, key || 'All keys'),
              html('span', { class: 'attempts' }, operator),
            ),
            html('code', {}, text),
          ),
        ),
      );
      say(this.status, hasMore ? 'There are more: give a key.' : entries.length === 0 ? 'No entries.' : '');
    } catch (thrown) {
      say(this.status, sentenceOf(thrown), true);
    }
  }
}
