import { expect, test } from 'vitest';
import { onlyReads } from '../../shared/app/only-reads.js';
import { pathsReadBy } from '../../shared/app/read-paths.js';

const functionOf = (text) => new Function(`return (${text})`)();

test.each([
  '(e) => e.level !== "debug" && (e.a <= 1 || e.b >= 2)',
  'e=>({a:e.a,b:e.b>1?[e.c]:(e.d??0)*2})',
  '({ a, ...rest }) => { if (a == 1) return (rest); return { ...rest, a }; }',
  'function named(e) { return e?.a; }',
])('%s needs no copy of its event', (text) => expect(onlyReads(functionOf(text))).toBe(true));

test.each([
  ...['e.a = 1', 'e.a += 1', 'e.a ??= 1', 'e.a >>= 1', 'e.a <<= 1', 'e.a++', '--e.a', 'delete e.a', '[e.a] = [1]'],
  ...['e.a.pop()', 'f(e)', 'f (e)', 'f?.(e)', 'f[0](e)', '(f)(e)', 'f/**/(e)', 'f // &\n(e)', 'new F(e)', 'f`${e}`'],
  ...['f.if(e)', 'f.return(e)', '{ for (e.a of [1]); }', 'e instanceof F', '(() => f)()(e)', 'f.a0(e)'],
])('(e) => %s gets a copy', (body) => expect(onlyReads(functionOf(`(e) => ${body}`))).toBe(false));

test('so does a function whose text is hidden, or that has a default', () => {
  expect([functionOf('(e) => e').bind(null), Object.freeze, functionOf('(e, a = f(e)) => 1')].some(onlyReads)).toBe(
    false,
  );
});

test.each([
  ['(e) => e.a.b > 1 && e?.c && e.list.length && e.a.d[0]', ['a.b', 'c', 'list', 'a.d']],
  ['e=>({...e.a,b:e.a.b,c:other.e})', ['a']],
  ['({ a, b: other }, { id }) => [a.x, other, id]', ['a', 'b']],
  ...['(e) => e', '(e) => ({ ...e })', '(e) => e[key]', '(e) => "a" in e', '(e) => e.constructor', '(e) => e.é']
    .concat([
      '({ a, ...rest }) => rest',
      '({ a: { b }, c }) => b',
      '([a]) => a',
      'function (e) { return arguments[0]; }',
    ])
    .map((text) => [text, undefined]),
])('of its event, %s needs %j', (text, paths) => {
  expect(pathsReadBy(functionOf(text))?.map((keys) => keys.join('.'))).toEqual(paths);
});
