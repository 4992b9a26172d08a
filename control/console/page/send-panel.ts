import type { Graph } from '../protocol.js';
import { byId, say, setOptions } from './dom.js';
import { call, sentenceOf } from './server.js';

export class SendPanel {
  private readonly step = byId<HTMLSelectElement>('send-step');
  private readonly event = byId<HTMLTextAreaElement>('send-event');
  private readonly status = byId('send-status');

  constructor(private readonly onSent: (id: string) => void) {
    const form = byId<HTMLFormElement>('send-form');
    form.addEventListener('submit', (submitted) => {
      submitted.preventDefault();
      void this.send();
    });
    this.event.addEventListener('keydown', ({ key, ctrlKey, metaKey }) => {
      if (key === 'Enter' && (ctrlKey || metaKey)) form.requestSubmit();
    });
  }

  setGraph({ boxes, entrances }: Graph): void {
    const choices = boxes.filter(({ id }) => entrances.includes(id)).sort((a, b) => a.x - b.x);
    setOptions(
      this.step,
      choices.map(({ id, kind, label }) => [id, `${kind === 'source' ? 'as' : 'to'} the ${kind} ${label}`]),
    );
    byId<HTMLButtonElement>('send-button').disabled = choices.length === 0;
  }

  private async send(): Promise<void> {
    const where = this.step.selectedOptions[0]?.text;
    say(this.status, 'Sending…');
    try {
      const { id } = await call<{ id: string }>('send', { step: this.step.value, event: this.event.value });
      this.onSent(id);
      say(this.status, `Sent ${where}.`);
    } catch (thrown) {
      say(this.status, sentenceOf(thrown), true);
    }
  }
}
