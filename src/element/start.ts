// What the plugin starts: it runs the bundle of main.ts. Given a path, it saves the code cache there when it ends.
import { join } from 'node:path';
import { buildPath, packageRoot } from '../linux/package-paths.js';
import { CachedBundle } from './code-cache.js';

/** As scripts/compile wraps it. A script from a cache cannot use `import()` itself. */
type Main = (load: NodeJS.Require, filename: string, importModule: (name: string) => Promise<unknown>) => void;

/** Node 20 optimises by the amount of code run, and a frame runs so little that this would take minutes. */
function hastenOptimiser(): void {
  if (process.versions.v8.startsWith('11.3.'))
    process.getBuiltinModule('node:v8').setFlagsFromString('--interrupt-budget=6000');
}

const path = join(packageRoot, 'dist/element/bundle.js');
const bundle = new CachedBundle(path, buildPath('gst-plugin', 'element-code.bin'));
const [, , cacheToSave] = process.argv;
if (cacheToSave) process.on('exit', () => bundle.saveCache(cacheToSave));
// Later, since it takes milliseconds, and since V8 refuses a cache that was made under other flags.
else setTimeout(hastenOptimiser, 100);
(bundle.run() as Main)(require, path, (name) => import(name));
