import type { Place } from '../../../diagnostics/source.js';
import type { Expr, Routine, UserFunction } from '../syntax/tree.js';
import { newError, write, writeBlock } from './expressions.js';
import { checkResult, writeRound } from './limits.js';
import type { Program } from './program.js';
import { ownedCopy, rethrow, Writer } from './writer.js';

const RECURSION_LIMIT = 1024;

/** An expression for the value of something that needs no event. */
export function constantFunction(program: Program, expression: Expr): string {
  const name = program.declare(expression, (identifier) => {
    const w = new Writer(program);
    w.line(`${w.helper('budget', 'beginEvent')};`);
    w.guarded(() => w.line(`return ${write(w, expression)};`), rethrow);
    return w.toFunction(identifier, ['ev']);
  });
  return `${name}({ ingestNs: 0n })`;
}

/** The identifier of a function that takes `ev`, and then the user's arguments. `recur` is a loop. */
export function userFunction(program: Program, callee: UserFunction): string {
  return program.declare(callee, (name) => {
    const { parameters, rest, routine } = callee;
    const w = new Writer(program);
    w.exits.recur = (args): void => {
      const values = args.map((atom) => w.keep(atom));
      for (const [index, { identifier }] of parameters.entries()) w.line(`${identifier} = ${values[index]};`);
      w.line('continue again;');
    };
    w.guarded(() => {
      w.block(`again: for (let rounds = 0; rounds < ${RECURSION_LIMIT}; rounds++)`, () => {
        for (const variable of [...parameters, ...(rest ? [rest] : [])])
          if (variable.edited) w.line(`let ${ownedCopy(variable)};`);
        for (const local of routine.locals) w.declare(local);
        const held = parameters.map(({ identifier }) => identifier);
        writeRound(w, held, (routine.body[0] as Expr).place, () =>
          w.line(`return ${writeBlock(w, routine.body, 'value')};`),
        );
      });
    }, rethrow);
    // Throw outside the `try`, so that the error is reported at the caller's place.
    w.line(`throw ${newError(`\`recur\` has reached its limit of ${RECURSION_LIMIT} rounds in this call`)};`);
    return w.toFunction(name, ['ev', ...parameters.map(({ identifier }) => identifier), ...(rest ? ['...rest'] : [])]);
  });
}

/**
 * Writes a script's body, whose `State` must be in scope as `state`. `emit` writes what is done with the result.
 * `onError` returns the statements that handle an error, which run after the state has been rolled back.
 */
export function writeScriptBody(
  w: Writer,
  routine: Routine,
  emit: (value: string, port: string | undefined, place: Place) => void,
  onError: (error: string) => string,
): void {
  w.readsText = !routine.event.isAssigned;
  if (!w.readsText) w.declare(routine.event, 'ev.value');
  w.declare(routine.meta, 'ev.meta');
  if (routine.writesState) w.line('state.begin();');
  const writeBody = (leave: string): void => {
    w.exits.emit = (value, port, place): void => {
      checkResult(w, value, place);
      emit(value, port, place);
      w.line(leave);
    };
    for (const local of routine.locals) w.declare(local);
    const { place } = routine.body.at(-1) as Expr;
    const result = writeBlock(w, routine.body, w.resultUse);
    checkResult(w, result, place);
    emit(result, undefined, place);
  };
  w.guarded(
    () => w.escapable(writeBody),
    (error) => `${routine.writesState ? 'state.rollBack();\n' : ''}${onError(error)}`,
  );
}
