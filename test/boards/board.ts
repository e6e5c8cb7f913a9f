import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { before, test } from 'node:test';
import { load } from '../kernel/guest.js';
import { checkExposureTiming, checkPicture, lastFrame, parameter, patchColours, started } from '../kernel/rig.js';
import { start, tscamera, until, words } from '../support/run.js';

export const libcameraId = '/base/soc/i2c0mux/i2c@1/imx219@10';

/** Loads the hardware and these drivers before the first test. */
export function boot(...drivers) {
  // Scanning every plugin would take the guest minutes.
  mkdirSync('/run/plugins');
  symlinkSync('/usr/lib/aarch64-linux-gnu/gstreamer-1.0/libgstcoreelements.so', '/run/plugins/libgstcoreelements.so');
  Object.assign(process.env, { GST_PLUGIN_SYSTEM_PATH: '/run/plugins', GST_REGISTRY_FORK: 'no' });
  before(async () => {
    for (const module of [drivers[0], 'hardware', ...drivers.slice(1)]) load(module);
    await until(() => readdirSync('/dev').some((name) => name.startsWith('v4l-subdev')), 'the sensor', 20);
  });
}

export function mediaCtl(...args) {
  return execFileSync('media-ctl', args, { encoding: 'utf8' });
}

/** For drivers behind which nothing writes frames: the sensor starts only once the kernel has accepted every link. */
export async function checkSensorStarts(line = 'tscamerasrc ! fakesink') {
  const launch = start('gst-launch-1.0', words(line));
  let hasEnded = false;
  const ended = launch.done.then(() => {
    hasEnded = true;
  });
  await until(() => hasEnded || parameter('sensor_chip.streaming') === 'Y');
  const output = launch.output();
  if (!hasEnded) process.kill(-launch.child.pid, 'SIGINT');
  await ended;
  await until(() => parameter('sensor_chip.streaming') === 'N');
  assert.doesNotMatch(output, /ERROR|WARNING/);
}

/** What every board with an imx219 must do. `timing` says how to get raw frames, and how to read them. */
export function imx219Tests({ colours = patchColours, timing = {} } = {}) {
  test('with no camera name, gst-launch gets an exposed picture in the right colours', async () => {
    checkPicture(await lastFrame(640, 480), 640, 480, colours);
  });

  test('a manual exposure lands on the frame that claims it', async (t) => {
    const { seen, pixelFormat = 'SRGGB10', ...options } = timing;
    const streams = [{ role: 'raw', size: '1920x1080', pixelFormat }];
    await checkExposureTiming(
      await started(t, { fps: 2, streams, ...options }, { ExposureTime: 10000, AnalogueGain: 1 }),
      seen,
    );
  });

  test('it is compliant', async (t) => {
    const mode = '--size 64x48 --sensor-mode 640x480:10 --fps 30 --timeout 120';
    const { status, stdout } = await tscamera(words(`compliance ${mode}`), { limit: 2400_000 });
    assert.equal(status, 0, stdout);
    t.diagnostic(stdout.trim().split('\n').at(-1));
  });
}
