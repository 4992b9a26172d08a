/** Whatever could change a value or hand it to other code: an assignment, `delete`, a loop's variable, or a call. */
const EFFECT = /(?<![=!<>])=(?![=>])|<<=|>>=|\+\+|--|`|\b(?:delete|for|instanceof|yield|await)\b|\[native code\]/;
/** A parenthesis only groups if it follows an operator, or begins an `if` or a `return`. */
const CALL = /(?<!(?:[&|!?:,([{+*<>=-]|[{;})]\s*(?:if|return))\s*)\(/;
const HEAD = /^(?:function\b[\s\w$]*)?\([^()]*\)/;

/**
 * Whether a function's text proves that it cannot change its arguments, so that it needs no copy of them. Most
 * filters, and maps that pick fields, are like that. In doubt the answer is no.
 */
export function onlyReads(work: unknown): boolean {
  const text = Function.prototype.toString.call(work);
  return !EFFECT.test(text) && !/\/[/*]/.test(text) && !CALL.test(text.replace(HEAD, ''));
}
