import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { before, test } from 'node:test';
import { formatInfo } from '../../src/index.js';
import { load } from '../kernel/guest.js';
import { checkPicture, patchColours } from '../kernel/picture-check.js';
import {
  checkExposureTiming,
  checkPlainPicture,
  exposureOfSignal,
  lastFrame,
  parameter,
  started,
  vary,
} from '../kernel/rig.js';
import { start, tscamera, until, withoutPaceWarning, words } from '../support/run.js';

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
  assert.doesNotMatch(withoutPaceWarning(output), /ERROR|WARNING/);
}

/** What every board with an imx219 must do. `timing` says how to get raw frames, and how to read them. */
export function imx219Tests({ colours = patchColours, timing = {} } = {}) {
  test('with no camera name, gst-launch gets an exposed picture in the right colours', async () => {
    checkPicture(await lastFrame(640, 480), 640, 480, colours);
  });

  test('with everything set by hand, each patch has its own linear values', () => checkPlainPicture({ colours }));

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

/**
 * What every other sensor must do. `mode` is a raw stream, `green` the index of a green sample in it, and `black` its
 * pedestal on a 16-bit scale. `white` is its red and blue in daylight, in percent of green, as its tuning file has them.
 */
export function sensorTests({ mode, green, black, white = [60, 60] }) {
  const { bitDepth } = formatInfo(mode.pixelFormat);
  // The scene's noise is fixed, and nil in the second column.
  const noise = green % 2 === 0 ? 1 : 0;
  const seen = (frame) => {
    const level = (frame.readUInt16LE(2 * green) + 0.5) * 2 ** (16 - bitDepth);
    return exposureOfSignal((level - black) / 64 - noise);
  };
  const streams = [{ role: 'raw', ...mode }];

  test('with no camera name, gst-launch gets an exposed picture in the right colours', async (t) => {
    vary(t, 'sensor_chip.red', white[0]);
    vary(t, 'sensor_chip.blue', white[1]);
    checkPicture(await lastFrame(640, 480), 640, 480);
  });

  test('with everything set by hand, each patch has its own linear values', () => checkPlainPicture({ black }));

  test('a manual exposure lands on the frame that claims it', async (t) => {
    await checkExposureTiming(await started(t, { fps: 2, streams }, { ExposureTime: 10000, AnalogueGain: 1 }), seen);
  });

  const checkFirstFrames = async (t, fps, controls) => {
    const { next, buffers } = await started(t, { fps, streams }, { AnalogueGain: 1, ...controls });
    for (let frame = 0; frame < 4; frame++) {
      const [claimed, shown] = [(await next()).ExposureTime, seen(buffers[0][0].map()[0])];
      const isRight = (time) => Math.abs(time / controls.ExposureTime - 1) < 0.04;
      assert.ok(isRight(claimed) && isRight(shown), `${claimed} claimed, ${shown} seen in frame ${frame}`);
    }
  };

  test('the very first frame is a good one, also when no algorithm keeps any back', (t) =>
    checkFirstFrames(t, 2, { ExposureTime: 10000, ColourGains: [1, 1] }));

  test('a short exposure holds when the frame gets longer', (t) => {
    vary(t, 'sensor_chip.light', 10_000);
    return checkFirstFrames(t, 15, { ExposureTime: 1000 });
  });
}
