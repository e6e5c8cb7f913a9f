// A clone on Debian 13: g++ 14, Highway 1.2, GStreamer 1.26, and Node 24.
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { packageRoot } from '../../src/linux/package-paths.js';
import { copyRepository } from '../support/repository.js';
import { decodeVideo, succeed } from '../support/run.js';
import { emptyFolder, inRoot, limit, nodeIn, rootPath } from './roots.js';

const folder = await emptyFolder();
const clone = join(folder, 'clone');
const chooseNode = await nodeIn(folder, 24);
const inClone = (line) => inRoot('build', folder, `${chooseNode}; cd clone; ${line}`);

test.before(async () => {
  await copyRepository(clone);
  await inClone('npm start');
});

test('"npm start" records a video', async (t) => {
  const sample = readdirSync(clone).findLast((name) => /^sample-.*\.mp4$/.test(name));
  t.is((await decodeVideo(join(clone, sample))).length, 90);
});

test("after that, everything builds with warnings as errors, the benchmarks' peer too", async (t) => {
  await inClone(
    'scripts/setup && scripts/lint && meson configure build -Dwerror=true && ninja -C build all test-drivers test/drivers/opencv-chain',
  );
  t.true(existsSync(join(clone, 'build/test/drivers/opencv-chain')));
});

test('once set up, nothing more is asked of apt', async (t) => {
  t.notRegex((await inClone('scripts/setup 2>&1')).stdout, /^Installing /m);
});

test('"npm test", and the slower tests of the element and of sharing, pass', async (t) => {
  const slowerTests = 'SUITE=slow node_modules/.bin/ava test/element test/cli/share.test.ts';
  const { stdout } = await inClone(`node --version; gst-launch-1.0 --version; npm test; ${slowerTests}`);
  t.regex(stdout, /^v24\..*GStreamer 1\.26/s);
  t.log(stdout.match(/\d+ tests? (passed|skipped)/g).join(', '));
});

test('the example unit is sound, and systemd rates it as hardened', async (t) => {
  const unit = 'examples/tscamera-record.service';
  await inClone('apt-get install -y -qq --no-install-recommends systemd');
  t.is((await inClone(`systemd-analyze verify ${unit} 2>&1`)).stdout, '');
  t.regex(
    (await inClone(`systemd-analyze security --offline=true ${unit}`)).stdout,
    /Overall exposure level.* (OK|SAFE)/,
  );
});

test('pipewiresink serves a client, and ends at Ctrl-C', async (t) => {
  t.regex((await inClone('test/systems/share-by-pipewire')).stdout, /^same pixels\nended\n$/);
});

test('DMA_DRM caps carry real dmabufs, in the guest', async (t) => {
  const environment = 'GST_PLUGIN_PATH=/project/clone/build/gst-plugin GST_REGISTRY=/project/registry';
  await inClone('apt-get install -y -qq --no-install-recommends gstreamer1.0-gl');
  // Scanning every plugin would take the guest minutes.
  await inClone(`${environment} gst-inspect-1.0 tscamerasrc`);
  const root = await rootPath('build');
  const { stdout } = await succeed(
    join(packageRoot, 'test/kernel/vm'),
    [
      `load vivid n_devs=1 node_types=0x1 num_inputs=1 input_types=0 && v4l2-ctl -c osd_text_mode=2
       for name in dev proc sys run; do mount --bind /$name ${root}/$name; done
       mount --bind ${folder} ${root}/project
       ${environment} GST_REGISTRY_UPDATE=no chroot ${root} /usr/bin/python3 /project/clone/test/systems/dma-drm.py`,
    ],
    { limit },
  );
  t.deepEqual(stdout.trim().split('\n'), [
    'every fourcc is the one that GStreamer gives its format',
    'virtual:pattern NV12: 20 dmabufs with the right pixels',
    'virtual:pattern NV12: 20 held at once, some of them copies',
    '/dev/video0 YUYV: 20 dmabufs with the right pixels',
    '/dev/video0 YUY2: 20 held at once, some of them copies',
    'virtual:sensor links to glupload as DMA_DRM',
  ]);
});
