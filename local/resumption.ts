import { createHash } from 'node:crypto';
import { normalize } from 'node:path';
import { fileOf, type PlannedStep } from '../compiler/plan/plan.js';
import type { Cursor } from '../shared/connectors/kit/connector.js';
import { POLL_INPUT } from '../shared/connectors/module/poll-cursor.js';
import { openCursor } from '../shared/state/cursor.js';
import type { StateStore } from '../shared/state/state-store.js';

/** With kept state, sources go on where they were, and sinks do not empty files whose events will not come again. */
export class Resumption {
  private steps: readonly PlannedStep[] = [];
  /** The files that this run has started afresh. A sink that is opened again, as after an edit, goes on with its file. */
  private readonly begun = new Set<string>();

  constructor(
    private readonly keepState: boolean,
    private readonly store: () => StateStore,
  ) {}

  setSteps(steps: readonly PlannedStep[]): void {
    this.steps = steps;
  }

  /** A file that has lost its last sink is started afresh by the next one. */
  forgetUnusedFiles(): void {
    const used = new Set(this.steps.map((one) => normalize(fileOf(one)?.path ?? '')));
    for (const path of this.begun) if (!used.has(path)) this.begun.delete(path);
  }

  /** A position means nothing to another codec or framing, so each has a cursor of its own. */
  async cursor(name: string, input: string): Promise<Cursor | undefined> {
    if (!this.keepState) return undefined;
    const { codec, preprocessors } = this.steps.find(({ step }) => step.name === name)?.connector?.settings ?? {};
    return openCursor(this.store(), `cursor:${name}:${digest(JSON.stringify([input, codec, preprocessors]))}`);
  }

  async startAfresh(output: string, empty: () => Promise<void>): Promise<boolean> {
    if (this.begun.has(normalize(output))) return false;
    const readsFile = this.steps.some((one) => fileOf(one)?.mode === 'read');
    const monitors = this.steps.filter(({ connector }) => connector?.aws.cursor);
    const mayResume = this.keepState && (readsFile || monitors.length > 0);
    const emptied = mayResume ? await openCursor(this.store(), `emptied:${digest(normalize(output))}`) : undefined;
    if (emptied?.saved && (readsFile || (await this.hasCursor(monitors)))) return false;
    await empty();
    this.begun.add(normalize(output));
    await emptied?.save(true);
    return true;
  }

  private async hasCursor(monitors: readonly PlannedStep[]): Promise<boolean> {
    const cursors = await Promise.all(monitors.map(({ step }) => this.cursor(step.name, POLL_INPUT)));
    return cursors.some((cursor) => cursor?.saved !== undefined);
  }
}

/** A path can be longer than a key of the store. */
function digest(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 32);
}
