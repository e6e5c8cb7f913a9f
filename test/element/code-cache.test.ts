import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { nodeFlag } from '../../src/element/protocol.js';
import { buildPath, packageRoot } from '../../src/linux/package-paths.js';
import { scratch, succeed } from '../support/run.js';

const [bundle, cache] = [join(packageRoot, 'dist/element/bundle.js'), buildPath('gst-plugin', 'element-code.bin')];

async function isCached(...paths) {
  const code = `import { CachedBundle } from '${packageRoot}dist/element/code-cache.js';
    const bundle = new CachedBundle(...${JSON.stringify(paths)});
    console.log(bundle.isCached, typeof bundle.run());`;
  return (await succeed(process.execPath, [nodeFlag, '--input-type=module', '-e', code])).stdout.trim();
}

function altered(path, change) {
  const copy = scratch();
  writeFileSync(copy, change(readFileSync(path)));
  return copy;
}

test("V8 takes the build's code cache", async (t) => {
  t.is(await isCached(bundle, cache), 'true function');
});

test('a cache that is missing, cut short or of another bundle is passed over', async (t) => {
  const cut = altered(cache, (bytes) => bytes.subarray(0, 5000));
  const otherBundle = altered(bundle, (bytes) => bytes.fill('0', 3, 67));
  t.is(await isCached(bundle, scratch()), 'false function');
  t.is(await isCached(bundle, cut), 'false function');
  t.is(await isCached(otherBundle, cache), 'false function');
});
