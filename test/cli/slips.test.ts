import { expect, test } from 'vitest';
import { project } from '../support/cli.js';

test('a diagnostic stays short whatever the length of its line or of a name, and marks the place', async () => {
  const app = project({
    'app.wire': `{sink, stdout, [{prefix, "${'a'.repeat(5000)}"}]}. {stack, [stdout, b${'c'.repeat(5000)}]}.`,
  });
  const { stderr } = await app.run(['check', 'app.wire']);
  const [message, excerpt, marks, hint] = stderr.split('\n');
  expect(message).toMatch(/error\[unknown-sink\]: there is no sink `bc+…c+`$/);
  expect(excerpt).toMatch(/^ 1 \| …a+"}\]}\. {stack, \[stdout, bc+…$/);
  expect(marks.indexOf('^')).toBe(excerpt.indexOf('bc'));
  for (const line of [message, excerpt, marks, hint]) expect(line.length).toBeLessThan(200);
});
