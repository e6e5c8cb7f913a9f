import { cpSync, existsSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import test from 'ava';
import { packageRoot } from '../../src/linux/package-paths.js';
import { copyRepository } from '../support/repository.js';
import { run, scratch, succeed } from '../support/run.js';

const limit = 900_000;
// npm passes its settings on to the scripts that it runs, this one among them.
const cleared = Object.fromEntries(
  Object.keys(process.env)
    .filter((name) => /^npm_(config_local_prefix|package_|lifecycle_|command)/.test(name))
    .map((name) => [name, undefined]),
);
const shell = (cwd, line, env = {}) =>
  run('sh', ['-ec', line], {
    cwd,
    limit,
    env: { ...cleared, GST_PLUGIN_PATH: '', GST_REGISTRY: join(cwd, 'registry'), ...env },
  });
const launch =
  'gst-launch-1.0 -q tscamerasrc camera-name=virtual:sensor num-buffers=1 ! video/x-raw,format=GRAY8,width=64,height=48 ! fdsink';
const program = `import { openCamera } from 'tscamera';
const { planes } = await (await openCamera({ camera: 'virtual:sensor' })).still({ size: '64x48', format: 'GRAY8' });
console.log(planes[0].length);`;

const repository = scratch('repository');
let tarball = '';

async function output(t, cwd, line, env = {}) {
  const result = await shell(cwd, line, env);
  t.is(result.status, 0, `${line}\n${result.stdout.slice(-2000)}${result.stderr}`);
  return result;
}

function emptyProject() {
  const folder = scratch('project with spaces');
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
  writeFileSync(join(folder, 'still.js'), program);
  return folder;
}

async function checkInstalled(t, project) {
  t.is((await output(t, project, 'node still.js')).stdout, '3072\n');
  t.is(
    (await output(t, project, `GST_PLUGIN_PATH=$(node_modules/.bin/tscamera plugin-path) ${launch}`)).bytes.length,
    3072,
  );
  writeFileSync(
    join(project, 'typed.ts'),
    `${program}\n// @ts-expect-error\nopenCamera({ controls: { AwbMode: 'moonlight' } });`,
  );
  await output(
    t,
    project,
    `${packageRoot}node_modules/.bin/tsc --noEmit --strict --module nodenext --target es2022 typed.ts`,
  );
}

test.before(async (t) => {
  t.timeout(limit);
  // A copy, since packing compiles afresh, and other tests are using this tree.
  await copyRepository(repository);
  symlinkSync(join(packageRoot, 'node_modules'), join(repository, 'node_modules'));
  await output(t, repository, 'npm pack --silent');
  tarball = join(
    repository,
    readdirSync(repository).find((name) => name.endsWith('.tgz')),
  );
});

test('the tarball holds no key, test or build, and publint is clean', async (t) => {
  t.notRegex((await succeed('tar', ['-tf', tarball])).stdout, /\.pem$|^package\/(test|build|src)\//m);
  await output(t, repository, `npx publint --strict ${tarball}`);
});

test('installed from the tarball, the element, the command and the library work, with types', async (t) => {
  t.timeout(limit);
  const project = emptyProject();
  await output(t, project, `npm install --prefer-offline ${tarball} && node_modules/.bin/tscamera list`);
  await checkInstalled(t, project);
});

test('a CommonJS project gets types too, and a bundle is told what is wrong', async (t) => {
  const project = emptyProject();
  writeFileSync(join(project, 'package.json'), '{}');
  mkdirSync(join(project, 'node_modules'));
  symlinkSync(packageRoot, join(project, 'node_modules/tscamera'));
  for (const name of ['@types', 'koffi'])
    symlinkSync(join(packageRoot, 'node_modules', name), join(project, 'node_modules', name));
  writeFileSync(
    join(project, 'typed.ts'),
    `import { openCamera } from 'tscamera'; import type { Tuning } from 'tscamera/ipa'; export const tuning: Tuning = {};
    openCamera({ camera: 'virtual:pattern' }).then(async (camera) => console.log((await camera.still({ size: '64x48' })).size.area));
    // @ts-expect-error
    () => openCamera({ fps: 'fast' });`,
  );
  const tools = `${packageRoot}node_modules/.bin`;
  for (const module of ['commonjs', 'node16']) {
    const line = `${tools}/tsc --strict --types node --module ${module} --target es2022 typed.ts && node typed.js`;
    t.is((await output(t, project, line)).stdout, '3072\n');
  }
  for (const [format, name] of [
    ['esm', 'a.mjs'],
    ['cjs', 'a.cjs'],
  ]) {
    const line = `${tools}/esbuild typed.ts --bundle --platform=node --format=${format} --external:koffi --log-level=error --outfile=${name}`;
    await output(t, project, line);
    t.regex((await shell(project, `node ${name}`)).stderr, /Mark it as external/);
  }
});

test('installed from a git URL, they work too', async (t) => {
  t.timeout(limit);
  const project = emptyProject();
  await output(t, project, `npm install --prefer-offline git+file://${repository} && node_modules/.bin/tscamera list`);
  await checkInstalled(t, project);
});

test('without install scripts or headers, what is missing is named, and the first command builds the rest', async (t) => {
  t.timeout(limit);
  const project = emptyProject();
  await output(t, project, `npm install --prefer-offline --ignore-scripts ${tarball}`);
  t.regex((await shell(project, 'node still.js')).stderr, /not built\. Run "tscamera build"/);

  const env = { PKG_CONFIG_LIBDIR: join(project, 'pkgconfig') };
  mkdirSync(env.PKG_CONFIG_LIBDIR);
  const refused = await shell(project, 'node_modules/.bin/tscamera list', env);
  t.is(refused.status, 1);
  t.regex(refused.stderr, /sudo apt install libhwy-dev/);

  for (const library of ['libhwy', 'libjpeg', 'libuv']) {
    const folder = (await succeed('pkg-config', ['--variable=pcfiledir', library])).stdout.trim();
    cpSync(join(folder, `${library}.pc`), join(env.PKG_CONFIG_LIBDIR, `${library}.pc`));
  }
  const { stderr } = await output(
    t,
    project,
    'node_modules/.bin/tscamera still --camera virtual:sensor --size 64x48 still.png',
    env,
  );
  t.regex(stderr, /plugin was left out.*sudo apt install libgstreamer1\.0-dev/);
  t.true(existsSync(join(project, 'still.png')));
  t.is((await output(t, project, 'node still.js')).stdout, '3072\n');
});

test('meson install gives a plugin and a command that need neither the clone nor its key', async (t) => {
  t.timeout(limit);
  const prefix = scratch('prefix');
  await output(
    t,
    repository,
    `meson setup system --prefix=${prefix} --libdir=lib && meson install -C system && rm -r system dist`,
  );
  const env = { GST_PLUGIN_PATH: join(prefix, 'lib/gstreamer-1.0') };
  t.is((await output(t, dirname(prefix), launch, env)).bytes.length, 3072);
  t.regex((await output(t, prefix, 'bin/tscamera modules')).stdout, /in-process/);
  t.is((await output(t, prefix, 'grep -rl "BEGIN PRIVATE KEY" . || true')).stdout, '');
});
