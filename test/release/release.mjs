// The first release, as its users have it.
import { join } from 'node:path';
import { root } from '../../scripts/source-files.mjs';

export const COMMIT = '79220766c42ae80e73cd215c2b5066159d85950c';
export const RELEASE_DIR = join(root, '.cache/release', COMMIT);
export const RELEASE = [process.execPath, join(RELEASE_DIR, 'dist/cli/main.js')];
