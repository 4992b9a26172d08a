import { join } from 'node:path';
import { commandsIn, INPUT_MB, ROUNDS, scriptByHand, writeInput } from '../commands.mjs';
import { BIN, inTurn, mustAgree, report, scratch } from '../measure.mjs';
import { documents } from '../shapes.mjs';

const RECORD = '{ "id": event.id, "text": event.text }';
const dir = scratch({
  'keep.tremor': RECORD,
  'keep.mjs': scriptByHand(RECORD),
  'add.tremor': 'let event.seen = true; event',
  'add.mjs': scriptByHand('Object.assign(event, { seen: true })'),
});
writeInput(join(dir, 'in.jsonl'), documents());
const { node, clock, digestOf } = commandsIn(dir);

for (const [job, title] of [
  ['keep', '`eval` passing on a 4 KB text field: to Node'],
  ['add', 'The same, by adding a field to the whole event'],
]) {
  const { ratio, ms } = await inTurn(
    {
      ours: () => node([BIN, 'eval', `${job}.tremor`], { stdin: 'in.jsonl', stdout: 'ours.out' }),
      hand: () => node([`${job}.mjs`], { stdin: 'in.jsonl', stdout: 'hand.out' }),
    },
    { ...ROUNDS, clock },
  );
  mustAgree(title, ...['ours.out', 'hand.out'].map(digestOf));
  const detail = `${ms('ours').toFixed(0)} ms to ${ms('hand').toFixed(0)} ms for ${INPUT_MB} MB`;
  report(title, ratio('ours', 'hand'), { atMost: 1, detail });
}
