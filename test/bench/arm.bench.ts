// Instructions for a whole frame on 64-bit ARM, in the guest of a Pi 4 with the imx219 driver.
import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { succeed, words } from '../support/run.js';
import { rootPath } from '../systems/roots.js';
import { judge, show, steadyState } from './measure.js';

/** The guest's clock counts 2 ns for each instruction. */
const millionsIn = (milliseconds) => milliseconds / 2;
const caps = (format) => `video/x-raw,format=${format},width=1920,height=1080,framerate=2/1`;

const countOf = async (line, skipped, counted) => millionsIn((await steadyState(line, skipped, counted)).cost);

async function inGuest() {
  const { boot } = await import('../boards/board.js');
  boot('imx219', 'bcm2835-unicam');
  for (const name of words('videotestsrc videoconvertscale'))
    symlinkSync(`/usr/lib/aarch64-linux-gnu/gstreamer-1.0/libgst${name}.so`, `/run/plugins/libgst${name}.so`);
  test('1080p to NV12', async () => {
    const sensor = 'sensor-config=sensor/config,width=1920,height=1080,depth=10';
    const ours = await countOf(`tscamerasrc ${sensor} ! ${caps('NV12')}`, 10, 16);
    const env = { LIBCAMERA_LOG_LEVELS: '*:FATAL' };
    const isp = millionsIn(Number((await succeed('/project/libcamera-isp', words('1920 1080 1 6'), { env })).stdout));
    const source = `videotestsrc is-live=true pattern=black ! ${caps('BGRx')}`;
    const conversion =
      (await countOf(`${source} ! videoconvertscale ! ${caps('NV12')}`, 2, 4)) - (await countOf(source, 2, 4));
    show("libcamera's ISP", isp, 'million instructions');
    show('And videoconvertscale after it', conversion, 'million');
    show('tscamerasrc', ours, 'million');
    judge("Our count over the peer's", ours / (isp + conversion), 'at most', 0.333);
  });
}

if (process.env.VM_MODULES) await inGuest();
else {
  await succeed('test/boards/install', [], { limit: 1500_000 });
  const [system, headers] = [
    (await succeed('test/boards/fetch', [], { limit: 1500_000 })).stdout.trim(),
    await rootPath('libcamera'),
  ];
  const folder = join(system, 'root/usr/lib/aarch64-linux-gnu');
  const libraries = readdirSync(folder).filter((name) => /^libcamera(-base)?\.so\.\d+\.\d+$/.test(name));
  await succeed('aarch64-linux-gnu-g++', [
    ...words('-std=c++20 -O2 -DLIBCAMERA_BASE_PRIVATE test/drivers/libcamera-isp.cc -o build/boards/libcamera-isp'),
    ...words('usr/include/libcamera libcamera/include libcamera/src/libcamera/software_isp').map(
      (path) => `-I${join(headers, path)}`,
    ),
    ...libraries.map((name) => join(folder, name)),
    '-Wl,--allow-shlib-undefined',
  ]);
  const tests = 'node_modules/tscamera/dist/tests';
  mkdirSync(`build/boards/${tests}`, { recursive: true });
  copyFileSync(process.argv[1], `build/boards/${tests}/arm.js`);
  process.exitCode = spawnSync('test/boards/vm', ['pi4', `node --test-reporter=spec ${tests}/arm.js`], {
    stdio: 'inherit',
  }).status;
}
