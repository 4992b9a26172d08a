import type { FollowedWay, WayRow } from '../protocol.js';
import { byId, html, say, timeOf } from './dom.js';
import { call, sentenceOf } from './server.js';

const POLL_MS = 1000;
const FOLLOW_MS = 60_000;

export class TracePanel {
  private readonly id = byId<HTMLInputElement>('trace-id');
  private readonly list = byId('trace-rows');
  private readonly status = byId('trace-status');
  /** Counts the searches, so that only the latest shows its answer. */
  private searches = 0;

  constructor(private readonly labelOf: (step: string) => string) {
    byId('trace-form').addEventListener('submit', (submitted) => {
      submitted.preventDefault();
      void this.show(++this.searches, this.id.value.trim(), 0);
    });
  }

  /** Shows the way of an event that has just been sent, as it grows. */
  follow(id: string): void {
    this.id.value = id;
    void this.show(++this.searches, id, Date.now() + FOLLOW_MS);
  }

  private async show(search: number, id: string, untilMs: number): Promise<void> {
    if (search !== this.searches) return;
    try {
      const way = await call<FollowedWay>(`trace?${new URLSearchParams({ id })}`);
      if (search !== this.searches) return;
      const goesOn = !way.isSettled && Date.now() < untilMs;
      this.list.replaceChildren(...way.rows.map((row) => this.rowOf(row)));
      const nothing = way.isFound ? [] : ['No drop, retry or dead letter is recorded for it'];
      say(this.status, goesOn ? 'Following it…' : [...nothing, ...way.notes].join('; '));
      if (goesOn) setTimeout(() => this.show(search, id, untilMs), POLL_MS);
    } catch (thrown) {
      say(this.status, sentenceOf(thrown), true);
    }
  }

  private rowOf({ atMs, step, id, what, says, event }: WayRow): HTMLElement {
    const isBad = what === 'dead' || what === 'retried' || what === 'failed';
    return html(
      'li',
      { class: 'entry' },
      html(
        'p',
        { class: 'about' },
        html('strong', { title: `${step}, ${id}` }, this.labelOf(step)),
        html('span', { class: isBad ? 'reason' : 'says' }, says),
        timeOf(atMs),
      ),
      event === undefined ? '' : html('code', {}, event),
    );
  }
}
