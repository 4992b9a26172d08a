import type { App } from '../api/app.js';
import type { Stream, Wire } from '../api/stream.js';
import type { Declaration, Outlet } from './declaration.js';

type Recorder = (declaration: Declaration) => void;

/** Records the calls of an app. It checks nothing, since the compiler does that and this ships in bundles. */
class RecordingStream implements Record<keyof Stream<unknown> | keyof Wire, unknown> {
  constructor(
    private readonly record: Recorder,
    private readonly outlets: readonly Outlet[],
  ) {}

  readonly from = this.adding('from');
  readonly poll = this.adding('poll');
  readonly map = this.adding('map');
  readonly filter = this.adding('filter');
  readonly flatMap = this.adding('flatMap');
  readonly validate = this.adding('validate');
  readonly pipeline = this.adding('pipeline');
  readonly buffer = this.adding('buffer');
  readonly reply = this.adding('reply');
  readonly dedupe = this.adding('dedupe');
  readonly window = this.adding('window');
  readonly debounce = this.adding('debounce');
  readonly keyed = this.adding('keyed');
  readonly to = this.adding('to', 'next');

  get err(): RecordingStream {
    return this.port('err');
  }

  get late(): RecordingStream {
    return this.port('late');
  }

  port(port: string): RecordingStream {
    return new RecordingStream(
      this.record,
      this.outlets.map(({ step }) => ({ step, port })),
    );
  }

  merge(...others: RecordingStream[]): RecordingStream {
    const all = [this, ...others].flatMap(({ outlets }) => outlets);
    const distinct = new Map(all.map((outlet) => [`${outlet.step}\n${outlet.port}`, outlet]));
    return new RecordingStream(this.record, [...distinct.values()]);
  }

  private adding(method: string, port = 'out'): (name: string, ...given: unknown[]) => RecordingStream {
    return (name, ...given) => {
      this.record({ method, name, given, inputs: this.outlets });
      return new RecordingStream(this.record, [{ step: name, port }]);
    };
  }
}

/** Runs an app's declarations. Gives back what its function returned. */
export function declareSteps(app: App, record: Recorder): unknown {
  return app.declareSteps(new RecordingStream(record, []) as unknown as Wire);
}
