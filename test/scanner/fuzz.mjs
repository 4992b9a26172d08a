// `npm run fuzz -- [SECONDS [FIRST_SEED]]` holds the JSON scanner against the plain reader.
import { compareRounds } from './compare.mjs';

const [seconds = 60, seed = Math.floor(Math.random() * 2 ** 30)] = process.argv.slice(2).map(Number);
const untilMs = Date.now() + seconds * 1000;
const { sound, refused, scanned } = compareRounds(seed, () => Date.now() < untilMs);
console.log(`From seed ${seed}, no difference in ${sound + refused} lines: ${refused} refused, ${scanned} scanned`);
