/** The emulator lives in memory, so the oldest lines go when there are more characters than this. */
const MOST_CHARACTERS = 64 * 1024 * 1024;
/** AWS too looks at only so much for one page, which may then be empty though more is to come. */
const LINES_A_PAGE = 1000;

export interface LogLine {
  readonly eventId: string;
  readonly logStreamName: string;
  readonly timestamp: number;
  readonly message: string;
}

/** What is in the account's log groups. */
export class LogLines {
  readonly #lines = new Map<number, LogLine & { readonly group: string }>();
  #first = 0;
  #next = 0;
  #characters = 0;

  put(group: string, logStreamName: string, message: string, timestamp = Date.now()): void {
    this.#lines.set(this.#next, { eventId: String(this.#next++), group, logStreamName, timestamp, message });
    this.#characters += message.length + group.length;
    for (; this.#characters > MOST_CHARACTERS; this.#lines.delete(this.#first++)) {
      const oldest = this.#lines.get(this.#first);
      this.#characters -= oldest ? oldest.message.length + oldest.group.length : 0;
    }
  }

  search(wanted: string, from: number, matches: (line: LogLine) => boolean): { events: LogLine[]; nextToken?: string } {
    const events: LogLine[] = [];
    let seen = 0;
    for (let at = Math.max(from, this.#first); at < this.#next; at++) {
      const stored = this.#lines.get(at);
      if (stored?.group !== wanted) continue;
      if (seen++ === LINES_A_PAGE) return { events, nextToken: String(at) };
      const { group: _, ...line } = stored;
      if (matches(line)) events.push(line);
    }
    return { events };
  }
}
