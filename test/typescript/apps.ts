import { project } from '../support/cli.js';

/** The text of an app whose steps start on line 3. */
export const appOf = (steps, top = '') =>
  `import { app } from 'groundwire'; ${top}\nexport default app((wire) => {\n${steps}\n});\n`;

/** A project whose app has the stream `events`, of these lines. Its steps start on line 3. */
export function withEvents(lines, steps, { top, files } = {}) {
  const source = "const events = wire.from('in', 'file', { path: 'in.json', close_on_done: true }); ";
  const text = lines.map((line) => `${typeof line === 'string' ? line : JSON.stringify(line)}\n`).join('');
  return project({ 'app.wire.ts': appOf(source + steps, top), 'in.json': text, ...files });
}

export const toFile = (name) => `.to('${name}', 'file', { path: '${name}.json' })`;

export const PERMANENT = 'const permanent = (text) => Object.assign(new Error(text), { permanent: true });';
