import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { CameraManager } from '../../src/index.js';
import { checkPicture } from '../kernel/picture-check.js';
import { exposureSeen, lastFrame } from '../kernel/rig.js';
import { configured } from '../support/capture.js';
import { tscamera } from '../support/run.js';
import { boot, imx219Tests, libcameraId, mediaCtl } from './board.js';

// pisp_be comes before the receiver, so that its nodes have the lowest numbers.
boot('imx219', 'pisp-be', 'rp1-cfe', 'cma_heap');
// The receiver writes 10 bits packed, or at the top of 16.
imx219Tests({ timing: { pixelFormat: 'SRGGB10_CSI2P', seen: (frame) => exposureSeen(greenOfPacked(frame)) } });

function greenOfPacked(frame) {
  return Buffer.from(Uint16Array.of(0, (frame[1] << 2) | ((frame[4] >> 2) & 3)).buffer);
}

test("pages are 16 KiB, and pisp_be's outputs are no cameras", async () => {
  assert.match(readFileSync('/proc/self/smaps', 'utf8'), /KernelPageSize: +16 kB/);
  assert.match(readFileSync('/sys/class/video4linux/video3/name', 'utf8'), /pispbe-output/);
  const manager = new CameraManager();
  assert.deepEqual(
    manager.list().map(({ id, aliases }) => [id, ...aliases]),
    [['platform:70000000.csi/imx219_0010', libcameraId]],
  );
  await assert.rejects(manager.get('/dev/video3'), /is not a camera/);
});

test("the front end's links, as libcamera leaves them, do not hold the receiver up", async () => {
  const links = [
    '"csi2":1->"pisp-fe":0',
    '"rp1-cfe-fe-config":0->"pisp-fe":1',
    '"pisp-fe":2->"rp1-cfe-fe-image0":0',
    '"pisp-fe":4->"rp1-cfe-fe-stats":0',
  ];
  const graph = ['-d', 'platform:70000000.csi'];
  mediaCtl(...graph, '-r', '-l', links.map((link) => `${link}[1]`).join());
  checkPicture(await lastFrame(640, 480, `camera-name=${libcameraId}`), 640, 480);
  assert.deepEqual(mediaCtl(...graph, '-p').match(/-> .*\[ENABLED\]/g), ['-> "rp1-cfe-csi2-ch0":0 [ENABLED]']);
});

test('raw buffers come from the CMA heap', async (t) => {
  const { buffers } = await configured(t, '', { streams: [{ role: 'raw', size: '640x480' }] });
  const { fd } = buffers[0][0].planes[0];
  assert.match(readFileSync(`/proc/self/fdinfo/${fd}`, 'utf8'), /exp_name:\s+default_cma_region/);
});

test("doctor names the Pi 5's own tuning, and its report has the graph and a trial", async () => {
  const { stdout } = await tscamera(['doctor', '--report', '/run/report.txt']);
  assert.match(stdout, /^ok +The tuning file .*rpi\/pisp\/imx219\.json; ignored in it: "rpi\./m);
  const report = readFileSync('/run/report.txt', 'utf8');
  for (const part of [
    /Linux .* arm64/,
    /-> "rp1-cfe-csi2-ch0":0/,
    /SRGGB10_CSI2P/,
    /analogue_gain/,
    /Trial: \d+ frames.*\n.*ExposureTime/,
  ])
    assert.match(report, part);
});
