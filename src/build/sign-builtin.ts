// What meson runs to install and sign the built-in algorithm module: sign-builtin.js BUNDLE STAMP
import { copyFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type IpaModuleInfo, moduleApiVersion, readModuleFile, signModule } from '../ipa/index.js';
import { ensureKeyPair } from '../ipa/signature.js';
import { buildPath } from '../linux/package-paths.js';

const [bundle = '', stamp = ''] = process.argv.slice(2);
const folder = buildPath('ipa', 'modules', 'builtin');
const manifest: IpaModuleInfo = {
  name: 'builtin',
  moduleApiVersion,
  pipelineName: 'raw',
  pipelineVersion: 1,
  license: 'MIT',
};

mkdirSync(folder, { recursive: true });
writeFileSync(join(folder, 'manifest.json'), JSON.stringify(manifest, null, 2));
copyFileSync(bundle, join(folder, 'module.js'));
ensureKeyPair();
signModule(readModuleFile(folder));
writeFileSync(stamp, '');
