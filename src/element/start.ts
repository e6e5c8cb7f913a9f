// What the plugin starts: it runs the bundle of main.ts. Given a path, it saves the code cache there when it ends.
import { join } from 'node:path';
import { buildPath, packageRoot } from '../linux/package-paths.js';
import { CachedBundle } from './code-cache.js';

/** As scripts/compile wraps it. A script from a cache cannot use `import()` itself. */
type Main = (load: NodeJS.Require, filename: string, hostImport: (name: string) => Promise<unknown>) => void;

const path = join(packageRoot, 'dist/element/bundle.js');
const bundle = new CachedBundle(path, buildPath('gst-plugin', 'element-code.bin'));
const [, , cacheToSave] = process.argv;
if (cacheToSave) process.on('exit', () => bundle.saveCache(cacheToSave));
(bundle.run() as Main)(require, path, (name) => import(name));
