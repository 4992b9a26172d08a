import { readFileSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';

export const STACK_DESCRIPTION = 'Groundwire app ';

interface Artifact {
  readonly type?: string;
  readonly dependencies?: readonly string[];
  readonly additionalMetadataFile?: string;
  readonly properties?: { readonly templateFile?: string; readonly file?: string };
}

type Assets = Readonly<Record<string, { readonly source?: { readonly path?: string; readonly directory?: string } }>>;

/** The part of the CDK's files that is read here. */
interface AssemblyFile {
  readonly artifacts?: Readonly<Record<string, Artifact>>;
  readonly Description?: string;
  readonly files?: Assets;
  readonly dockerImages?: Assets;
}

/**
 * Calls `write`, which replaces the assembly in `dir`, and then removes what only the earlier one had. That is limited
 * to files which its manifest lists for a stack of Groundwire's.
 */
export function replaceAssembly(dir: string, write: () => void): void {
  const earlier = stacksIn(dir);
  try {
    write();
  } finally {
    const kept = new Set([...earlier.filter(({ isOurs }) => !isOurs), ...stacksIn(dir)].flatMap(({ names }) => names));
    for (const name of earlier.flatMap(({ names }) => names)) {
      if (!kept.has(name)) rmSync(join(dir, name), { recursive: name.startsWith('asset.'), force: true });
    }
  }
}

/** Each stack, with the names of its files and asset folders. */
function stacksIn(dir: string): { isOurs: boolean; names: string[] }[] {
  const read = (name: string | undefined): AssemblyFile => JSON.parse(readFileSync(join(dir, name ?? ''), 'utf8'));
  const isMadeByCdk = (name: string | undefined): name is string =>
    name !== undefined &&
    name === basename(name) &&
    /^asset\.[\da-f]{64}$|\.(template|assets|metadata)\.json$/.test(name);
  try {
    const { artifacts = {} } = read('manifest.json');
    const stacks = Object.values(artifacts).filter(({ type }) => type === 'aws:cloudformation:stack');
    return stacks.map(({ properties, dependencies = [], additionalMetadataFile }) => {
      const lists = dependencies.flatMap((id) => artifacts[id]?.properties?.file ?? []);
      const assets = lists.map(read).flatMap(({ files, dockerImages }) => Object.values({ ...files, ...dockerImages }));
      const folders = assets.map(({ source }) => source?.path ?? source?.directory);
      return {
        isOurs: read(properties?.templateFile).Description?.startsWith(STACK_DESCRIPTION) ?? false,
        names: [properties?.templateFile, additionalMetadataFile, ...lists, ...folders].filter(isMadeByCdk),
      };
    });
  } catch {
    // Without a whole assembly, nothing is known to be ours.
    return [];
  }
}
