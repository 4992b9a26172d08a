import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { commandsIn, INPUT_MB, ROUNDS, scriptByHand, writeInput } from '../commands.mjs';
import { BIN, inTurn, mustAgree, report, scratch } from '../measure.mjs';
import { SHAPES } from '../shapes.mjs';
import { wireFor } from '../workloads.mjs';

/** DuckDB is told the columns and their types, which is its quickest way. */
function duckDbScript(fields) {
  const columns = fields.map(([, [top, inner], type]) => `"${top}": '${inner ? `STRUCT("${inner}" ${type})` : type}'`);
  const outputs = fields.map(([name, keys]) => `"${keys.join('"."')}" AS "${name}"`);
  const input = `read_json('in.jsonl', format = 'newline_delimited', columns = {${columns}})`;
  return `import { DuckDBInstance } from ${JSON.stringify(import.meta.resolve('@duckdb/node-api'))};
    const database = await DuckDBInstance.create(':memory:', { threads: '1', autoinstall_known_extensions: 'false' });
    await (await database.connect()).run(${JSON.stringify(`COPY (SELECT ${outputs} FROM ${input}) TO 'duck.out' (FORMAT json)`)});`;
}

const chosen = process.env.GROUNDWIRE_BENCH_SHAPES?.split(',') ?? Object.keys(SHAPES);
for (const { title, lines, fields: written } of chosen.map((name) => SHAPES[name])) {
  const fields = Object.entries(written).map(([name, [path, type]]) => [name, path.split('.'), type]);
  const record = (quote) => `{ ${fields.map(([name, keys]) => `"${name}": event.${keys.map(quote).join('.')}`)} }`;
  const dir = scratch({
    'app.wire': wireFor('{monitor, file, [{path, "in.jsonl"}, {close_on_done, true}]}.', 'file, [{path, "ours.out"}]'),
    'job.trickle': `select ${record((key) => `\`${key}\``)} from in into out;`,
    'hand.mjs': scriptByHand(record(String)),
    'duck.mjs': duckDbScript(fields),
  });
  writeInput(join(dir, 'in.jsonl'), lines());
  const { node, clock, digestOf } = commandsIn(dir);
  const { ratio, ms } = await inTurn(
    {
      ours: () => node([BIN, 'run', 'app.wire']),
      hand: () => node(['hand.mjs'], { stdin: 'in.jsonl', stdout: 'hand.out' }),
      duck: () => node(['duck.mjs']),
    },
    { ...ROUNDS, clock },
  );
  mustAgree(title, ...['ours.out', 'hand.out', 'duck.out'].map(digestOf));
  const beside = (peer) => `${ms('ours').toFixed(0)} ms to ${ms(peer).toFixed(0)} ms for ${INPUT_MB} MB`;
  report(`\`run\` on ${title}: to Node`, ratio('ours', 'hand'), { atMost: 0.4, detail: beside('hand') });
  report('The same: to DuckDB on one thread', ratio('ours', 'duck'), { atMost: 2, detail: beside('duck') });
  rmSync(dir, { recursive: true });
}
