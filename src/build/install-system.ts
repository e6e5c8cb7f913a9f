// What "meson install" runs to put the package beside the system-wide plugin: install-system.js PACKAGE BIN LIB
import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, relative } from 'node:path';
import { packageRoot } from '../linux/package-paths.js';

const { MESON_INSTALL_DESTDIR_PREFIX: prefix = '', MESON_BUILD_ROOT: build = '' } = process.env;
const [target = '', bin = '', lib = ''] = process.argv.slice(2).map((folder) => join(prefix, folder));

/** A package and all that it needs to run, wherever npm has put them. Optional ones may be for other machines. */
function copyDependencies(folder: string): void {
  const { dependencies, optionalDependencies } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const searched = createRequire(join(folder, 'package.json')).resolve.paths('any') ?? [];
  for (const name of Object.keys({ ...dependencies, ...optionalDependencies }).filter(
    (key) => !key.startsWith('@types/'),
  )) {
    const source = searched.map((modules) => join(modules, name)).find(existsSync);
    if (!source) continue;
    cpSync(source, join(target, 'node_modules', name), { recursive: true, dereference: true });
    copyDependencies(source);
  }
}

function link(from: string, to: string): void {
  mkdirSync(dirname(from), { recursive: true });
  rmSync(from, { force: true });
  symlinkSync(relative(dirname(from), to), from);
}

for (const part of ['dist', 'package.json']) cpSync(join(packageRoot, part), join(target, part), { recursive: true });
// The private key stays behind.
for (const part of ['ipa/modules', 'ipa/public-key.pem'])
  cpSync(join(build, part), join(target, 'build', part), { recursive: true });
copyDependencies(packageRoot);
link(join(bin, 'tscamera'), join(target, 'dist/cli/main.js'));
const plugin = join(lib, 'gstreamer-1.0/libgsttscamera.so');
if (existsSync(plugin)) link(join(target, 'build/gst-plugin/libgsttscamera.so'), plugin);
