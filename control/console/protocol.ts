// What the server tells the page. It imports nothing, as the page is checked without Node's types.

export interface Point {
  readonly x: number;
  readonly y: number;
}

export interface StepBox extends Point {
  readonly id: string;
  readonly label: string;
  readonly kind: string;
  readonly detail: string;
  readonly width: number;
  readonly height: number;
}

export interface Link {
  readonly from: string;
  readonly fromPort: string;
  readonly to: string;
  readonly label?: string | undefined;
  readonly points: readonly Point[];
  readonly labelAt?: Point | undefined;
}

export interface Graph {
  readonly version: string;
  readonly width: number;
  readonly height: number;
  readonly boxes: readonly StepBox[];
  readonly arrows: readonly Link[];
  /** The steps that an event can be sent to. */
  readonly entrances: readonly string[];
  readonly stateful: readonly string[];
}

/** What a step has counted since it started. */
export interface StepCounts {
  readonly step: string;
  readonly received: number;
  readonly emitted: number;
  readonly errors: number;
  readonly dropped: number;
  readonly retried: number;
  readonly deadLettered: number;
}

export interface Totals {
  readonly delivered: number;
  readonly dropped: number;
  readonly waiting: number;
  readonly dead: number;
}

export interface AppState {
  readonly name: string;
  readonly command: 'run' | 'emulate';
  readonly atMs: number;
  readonly graphVersion: string;
  readonly totals: Totals;
  readonly steps: readonly StepCounts[];
}

export interface TappedEvent {
  readonly atMs: number;
  readonly text: string;
}

export interface DeadLetterRow {
  readonly id: string;
  readonly atMs: number;
  readonly step: string;
  readonly attempts: number;
  readonly reason: string;
  readonly text: string;
}

export interface DeadLetterList {
  readonly letters: readonly DeadLetterRow[];
  readonly hasMore: boolean;
}

/** One thing that a step did with an event. */
export interface WayRow {
  readonly atMs: number;
  readonly step: string;
  readonly id: string;
  readonly what: string;
  readonly says: string;
  /** What the event was then, if it was followed. */
  readonly event?: string | undefined;
}

export interface Way {
  readonly id: string;
  readonly isFound: boolean;
  readonly rows: readonly WayRow[];
  /** Where the event is now, and what may be missing from the rows. */
  readonly notes: readonly string[];
}

export interface FollowedWay extends Way {
  /** Whether a followed event has come to an end on each of its ways. */
  readonly isSettled: boolean;
}

export interface StateRow {
  readonly operator: string;
  readonly key: string;
  readonly text: string;
}

export interface StateList {
  readonly entries: readonly StateRow[];
  readonly hasMore: boolean;
}
