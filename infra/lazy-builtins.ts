import type { Plugin } from 'esbuild';

const NAMESPACE = 'lazy-builtin';
/** Not `buffer` or `async_hooks`, which are always loaded and are used for every event. */
const COSTLY = /^node:(?:crypto|dns|dns\/promises|events|fs|fs\/promises|net|stream|timers\/promises|tls|util|zlib)$/;

/**
 * In files under `folder`, one of Node's own modules is loaded when it is first used. An `import` would load it at
 * once, along with every part that Node itself would leave for later, such as Web Crypto.
 */
export function lazyBuiltins(folder: string): Plugin {
  return {
    name: NAMESPACE,
    setup(build) {
      build.onResolve({ filter: COSTLY }, ({ kind, importer, path }) =>
        kind === 'import-statement' && importer.startsWith(folder)
          ? { path, namespace: NAMESPACE, sideEffects: false }
          : undefined,
      );
      // esbuild copies a CommonJS module's own properties and keeps its prototype, so the lookup goes there.
      build.onLoad({ filter: /^/, namespace: NAMESPACE }, ({ path }) => ({
        contents: `let loaded;
          const get = (_, name) => (name === '__esModule' ? false : (loaded ??= require(${JSON.stringify(path)}))[name]);
          module.exports = Object.create(new Proxy({}, { get }));`,
      }));
    },
  };
}
