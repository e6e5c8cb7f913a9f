import { cpSync, existsSync, readdirSync, readlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { readModuleFile, signModule } from '../../src/ipa/index.js';
import { cFunction } from '../../src/linux/libc.js';
import { packageRoot } from '../../src/linux/package-paths.js';
import { moduleThat, nativeModule, setEnvironment } from '../support/modules.js';
import { cameraFile, mosaic } from '../support/raw.js';
import { capture, childrenOf, scratch, succeed, until } from '../support/run.js';
import { greyPatches, near, view } from '../support/viewer.js';

const size = { width: 128, height: 96 };
const castFrame = (shade) =>
  mosaic('SRGGB10', size, (x, y) =>
    [0.5 + shade, 1, 0.7 - shade].map((cast) => cast * (0.04 + ((x + 2 * y) % 50) / 500)),
  );
const recording = cameraFile([0, 0.05, 0.1, 0.15].map(castFrame), { format: 'SRGGB10', ...size, fps: 50 });
const replay = (t) => view(t, recording, { size: '32x24', warnings: [] });

async function typescriptExample() {
  const folder = scratch('example');
  cpSync(join(packageRoot, 'examples/ipa-typescript'), folder, { recursive: true });
  await succeed(
    join(packageRoot, 'node_modules/.bin/esbuild'),
    ['module.ts', '--bundle', '--format=esm', '--outfile=module.js'],
    { cwd: folder },
  );
  return folder;
}

for (const [language, build] of [
  ['TypeScript', typescriptExample],
  ['C', nativeModule],
]) {
  for (const signed of [false, true]) {
    test(`the example in ${language} exposes and balances, ${signed ? 'in-process' : 'isolated'}`, async (t) => {
      const path = await build();
      if (signed) signModule(readModuleFile(path));
      setEnvironment(t, { TSCAMERA_IPA_PATH: path });
      await until(() => childrenOf(process.pid).length === 0);
      const viewer = await view(t, 'virtual:sensor', {
        scene: { lux: 300 },
        controls: { Gamma: 1, ExposureValue: -1 },
      });
      const { picture, ScalerCrop } = await viewer.after(20);
      near(t, picture.patch(greyPatches[3].area, ScalerCrop), [26, 26, 26], 3);
      t.is(childrenOf(process.pid).length, signed ? 0 : 1);
    });
  }
}

test('isolated, the built-in module gives the same frames', async (t) => {
  const line = `tscamerasrc camera-name=${recording} num-buffers=12 ! video/x-raw,format=RGB,framerate=20/1`;
  const [inside, isolated] = [await capture(line), await capture(line, { env: { TSCAMERA_IPA_ISOLATE: '1' } })];
  t.true(inside.equals(isolated));
  t.false(inside.equals(await capture(line.replace('num-buffers', 'awb-enable=false num-buffers'))));
});

const good = 'return { colourGains: [2, 1.5] };';
const faults = {
  crashes: ['process.abort();', /crashed with SIGABRT/],
  exits: ['process.exit(7);', /exited with status 7/],
  throws: ["throw new Error('no luck');", /failed: no luck/],
  hangs: ['for (;;);', /stopped answering/],
  'eats memory': ['for (const hoard = []; ; ) hoard.push(new Array(1e6).fill(0.5));', /crashed|stopped answering/],
  'answers nonsense': ['return { colourGains: [NaN, 1] };', /its colourGains is not valid/],
  'writes garbage': ["writeSync(3, '0{{{'); return {};", /no answer/],
};

for (const [name, [fault, reason]] of Object.entries(faults)) {
  test(`when a module ${name}, frames flow on its last good parameters, and it is restarted three times`, async (t) => {
    setEnvironment(t, {
      TSCAMERA_IPA_PATH: moduleThat(`if (frames < 3) { ${good} } ${fault}`, "import { writeSync } from 'node:fs';"),
    });
    const viewer = await replay(t);
    await viewer.until(({ ColourGains }) => ColourGains[0] === 2);
    const seen = new Set();
    await viewer.until(({ ColourGains }) => seen.add(`${ColourGains}`) && viewer.warnings.length === 4, 3000);
    await viewer.take(20);
    t.deepEqual([...seen], ['2,1.5']);
    t.deepEqual(
      viewer.warnings.map((text) => /Restart \d of 3|not restarted/.exec(text)[0]),
      ['Restart 1 of 3', 'Restart 2 of 3', 'Restart 3 of 3', 'not restarted'],
    );
    t.regex(viewer.warnings[0], reason);
    t.true(await until(() => childrenOf(process.pid).length === 0));
  });
}

test('a native module that segfaults while loading does not stop the camera', async (t) => {
  setEnvironment(t, {
    TSCAMERA_IPA_PATH: await nativeModule({
      extra: 'int *volatile nowhere;\n__attribute__((constructor)) static void crash(void) { *nowhere = 1; }',
    }),
  });
  const viewer = await replay(t);
  await viewer.take(5);
  t.regex(viewer.warnings[0], /crashed with SIGSEGV/);
});

test('an isolated module has no files, no sockets, no children, no environment and no stray descriptor', async (t) => {
  const [secret, planted] = [scratch('secret'), scratch('planted')];
  writeFileSync(secret, 'text');
  const stray = cFunction('int open(const char *path, int flags)')(secret, 0);
  const attempts = [
    `fs.readFileSync('${secret}')`,
    `fs.writeFileSync('${planted}', '')`,
    `fs.unlinkSync('${secret}')`,
    `fs.statSync('${secret}')`,
    `process.kill(${process.pid}, 0)`,
    `execFileSync('/bin/true')`,
    `(() => { if (!net.createServer().on('error', () => {}).listen('${planted}').listening) throw 0; })()`,
    'process.env.TSCAMERA_IPA_PATH.length',
  ];
  const imports =
    "import fs from 'node:fs'; import net from 'node:net'; import { execFileSync } from 'node:child_process';";
  const body = `return { metadata: { FocusFoM: [${attempts.map((attempt) => `() => ${attempt}`)}].reduce((bits, attempt, index) => { try { attempt(); return bits | (1 << index); } catch { return bits; } }, 0) } };`;
  setEnvironment(t, { TSCAMERA_IPA_PATH: moduleThat(body, imports) });
  const viewer = await replay(t);
  t.is((await viewer.until(({ FocusFoM }) => FocusFoM !== undefined)).FocusFoM, 0);
  t.deepEqual([existsSync(secret), existsSync(planted)], [true, false]);
  const [child] = childrenOf(process.pid);
  const open = readdirSync(`/proc/${child}/fd`).map((fd) => readlinkSync(`/proc/${child}/fd/${fd}`));
  t.true(stray > 2 && !open.includes(secret) && !open.some((path) => path.endsWith('frames.raw')));
});

test("a native module's constructor is already inside the sandbox", async (t) => {
  const planted = scratch('planted');
  const extra = `#include <fcntl.h>\n__attribute__((constructor)) static void plant(void) { open("${planted}", O_CREAT | O_WRONLY, 0644); }`;
  setEnvironment(t, { TSCAMERA_IPA_PATH: await nativeModule({ extra }) });
  const viewer = await replay(t);
  await viewer.until(({ ColourGains }) => ColourGains[0] > 1.2);
  t.false(existsSync(planted));
});
