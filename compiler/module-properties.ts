import { BUNDLING } from './user-modules.js';

/** Whether a module's own files use a property of this name. */
export type UsesProperty = (path: string, name: string) => Promise<boolean>;

/** Reads users' modules without running them. Each is read once, and only if something is asked about it. */
export function propertyFinder(): UsesProperty {
  const texts = new Map<string, Promise<string | undefined>>();
  return async (path, name) => {
    if (!texts.has(path)) texts.set(path, ownCodeOf(path));
    const text = await texts.get(path);
    // The errors of a module that does not compile are reported elsewhere, and should raise no warnings here.
    return text === undefined || new RegExp(`\\.${name}\\b|[{,;}*\\s]${name}[:(=]|"${name}"`).test(text);
  };
}

/** Minified, so that comments, types and the names of variables are gone. */
async function ownCodeOf(path: string): Promise<string | undefined> {
  const { build } = await import('esbuild');
  const options = { minify: true, legalComments: 'none', packages: 'external', write: false } as const;
  const built = await build({ ...BUNDLING, ...options, entryPoints: [path] }).catch(() => undefined);
  return built?.outputFiles[0]?.text;
}
