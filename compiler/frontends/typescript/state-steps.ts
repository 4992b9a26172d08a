import { z } from 'zod';
import { checkExtent, TIMINGS } from '../../../shared/state/steps/specs.js';
import type { Code } from '../../code.js';
import { callExport, compileStateStep, type StepParts, timesOf } from '../../state/compile-step.js';
import type { StateStepType, TopologyNode } from '../../topology/topology.js';
import type { DeclaringCall } from './declaring-call.js';
import { textInCall } from './places.js';
import { handlerOf } from './step-options.js';

type Parts = Omit<StepParts, 'type' | 'place'>;

const adapter = (name: string, ...given: unknown[]): Code => callExport('app/state-functions', name, ...given);

/** Reads the options of a stateful step, of which some are functions. */
class StateCall {
  private readonly functions: string[] = [];

  constructor(
    private readonly call: DeclaringCall,
    private readonly hasHandler: boolean,
  ) {}

  required(option: string): Code {
    const { call } = this;
    if (!call.is([0, option], 'function')) {
      call.refuse([0, option], `\`${call.method}\` needs a function as its option \`${option}\``);
    }
    this.functions.push(option);
    return adapter('stateFunction', call.name, option, call.functionAt([0, option]));
  }

  optional(option: string): Code | undefined {
    const isGiven = Object.hasOwn(this.written(), option);
    return isGiven ? this.required(option) : undefined;
  }

  /** Checks the options that have not been taken as functions. */
  parse<T>(schema: z.ZodType<T>): T | undefined {
    const { call } = this;
    return call.parse(
      schema,
      0,
      call.options(0, [...this.functions, ...(this.hasHandler ? ['retry'] : [])], anyOption),
    );
  }

  /** The text as it is written, which unlike compiled text is the same under every release. */
  textOf(...options: string[]): (string | undefined)[] {
    return options.map((option) =>
      this.functions.includes(option) ? textInCall(this.call.place, [1, option]) : undefined,
    );
  }

  private written(): object {
    return this.call.options(0, [], anyOption);
  }
}

const anyOption = (path: readonly unknown[]): boolean => path.length === 1;
const keyReader = (key: Code | undefined): Code | undefined => key && adapter('keyReader', key);

const PARTS: Record<StateStepType, (call: StateCall) => Parts | undefined> = {
  dedupe(call) {
    const key = keyReader(call.required('key'));
    const read = call.parse(z.strictObject(TIMINGS.dedupe(z)));
    return read && { times: timesOf.dedupe(read), functions: { key }, meaning: call.textOf('key') };
  },
  window(call) {
    const [key, time] = [keyReader(call.optional('key')), call.optional('time')];
    const aggregate = adapter('aggregateOf', call.required('start'), call.required('add'));
    const read = call.parse(z.strictObject(TIMINGS.window(z)).superRefine(checkExtent));
    const functions = { key, time: time && adapter('timeReader', time), aggregate };
    return read && { times: timesOf.window(read), functions, meaning: call.textOf('key', 'time', 'start', 'add') };
  },
  debounce(call) {
    const key = keyReader(call.optional('key'));
    const read = call.parse(z.strictObject(TIMINGS.debounce(z)));
    return read && { times: timesOf.debounce(read), functions: { key }, meaning: call.textOf('key') };
  },
  keyed(call) {
    const key = keyReader(call.required('key'));
    const logic = adapter('keyedLogic', call.required('start'), call.required('step'), call.optional('onTimer'));
    // Its state may be meant to last for years, so an edit of `step` or `onTimer` keeps it.
    return (
      call.parse(z.strictObject({})) && { times: {}, functions: { key, logic }, meaning: call.textOf('key', 'start') }
    );
  },
};

export function stateNode(call: DeclaringCall): TopologyNode | undefined {
  const type = call.method as StateStepType;
  const handler = handlerOf(call, 0);
  const parts = PARTS[type](new StateCall(call, handler !== undefined));
  const compiled = parts && compileStateStep({ ...parts, type, place: call.place });
  return compiled && { ...call.node, kind: 'pipeline', compiled, handler };
}
