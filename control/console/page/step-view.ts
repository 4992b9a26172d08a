import type { StepBox } from '../protocol.js';
import { svg } from './dom.js';
import { HISTORY_LENGTH, type StepActivity } from './rates.js';

const INSET = 14;
const CHART = { width: 72, height: 18, bottom: 72 };
const compact = new Intl.NumberFormat('en', { notation: 'compact', maximumFractionDigits: 1 });

/** Cuts out the middle of a name, because the names in one app tend to differ at their ends. */
function shorten(text: string, most: number): string {
  return text.length > most ? `${text.slice(0, most / 2 - 1)}…${text.slice(-most / 2)}` : text;
}

export class StepView {
  readonly element: SVGElement;
  private readonly rate = svg('tspan', { class: 'rate' }, '0');
  private readonly history = svg('polygon', { class: 'history' });
  private readonly drops = svg('text', { class: 'faults', x: INSET, y: 107 });
  private readonly faults = svg('text', { class: 'faults', x: INSET, y: 92 });

  constructor(private readonly box: StepBox) {
    const { id, label, kind, detail, x, y, width, height } = box;
    this.element = svg(
      'g',
      { class: `step ${kind}`, transform: `translate(${x} ${y})`, role: 'group', 'aria-label': `${kind} ${label}` },
      svg('title', {}, detail ? `${id} (${detail})` : id),
      svg('rect', { class: 'frame', width, height, rx: 9 }),
      svg(
        'text',
        { class: 'kind', x: INSET, y: 22 },
        kind,
        svg('tspan', { class: 'detail', dx: 6 }, shorten(detail.split(', ')[0] ?? '', 20)),
      ),
      svg('text', { class: 'label', x: INSET, y: 43 }, shorten(label, 18)),
      svg('text', { x: INSET, y: CHART.bottom }, this.rate, svg('tspan', { class: 'unit', dx: 3 }, '/s')),
      this.history,
      this.faults,
      this.drops,
    );
  }

  show(activity: StepActivity | undefined): void {
    const rates = activity?.rates ?? [];
    this.rate.textContent = compact.format(rates.at(-1) ?? 0);
    this.element.classList.toggle('failing', activity?.isFailing ?? false);
    const peak = Math.max(...rates) || 1;
    const pointOf = (rate: number, at: number): string => {
      const x = this.box.width - INSET - ((rates.length - 1 - at) * CHART.width) / (HISTORY_LENGTH - 1);
      return `${x},${CHART.bottom - (rate / peak) * CHART.height}`;
    };
    const floor = [pointOf(0, rates.length - 1), pointOf(0, 0)];
    this.history.setAttribute('points', rates.length > 1 ? [...rates.map(pointOf), ...floor].join(' ') : '');

    const { retried = 0, errors = 0, deadLettered = 0, dropped = 0 } = activity?.counts ?? {};
    this.drops.textContent = `${dropped > 0 ? compact.format(dropped) : 'none'} dropped`;
    const faults = (
      [
        [retried, 'retried', 'retried'],
        [errors, 'to err', 'lost'],
        [deadLettered, 'dead', 'lost'],
      ] as const
    )
      .filter(([count]) => count > 0)
      .map(([count, word, style], at) =>
        svg('tspan', { class: style, dx: at > 0 ? 8 : 0 }, `${compact.format(count)} ${word}`),
      );
    this.faults.replaceChildren(...(faults.length > 0 ? faults : ['no failures']));
  }
}
