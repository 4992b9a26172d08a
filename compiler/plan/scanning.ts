import type { FormatParts } from '../../shared/formats/format.js';
import { Code, type Unlinked } from '../code.js';

/** Only the steps that gain from the scanner name it, so that no other bundle has it. */
export const OPEN_SCANNER = Code.exported('values/scan/scanner', 'openScanner');

export function hasJsonCodec({ codec, codecs }: Unlinked<FormatParts>): boolean {
  return [codec, ...Object.values(codecs)].some(({ create }) => create.imports[0]?.from === 'formats/codecs/json');
}
