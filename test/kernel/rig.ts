import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { CameraManager } from '../../src/index.js';
import { complete, configured } from '../support/capture.js';
import { capture, scratch } from '../support/run.js';
import { load, unload } from './guest.js';
import { checkLinearPicture } from './picture-check.js';

/** An IMX219's, in microseconds. The scene's light is given for 1000 of them. */
const lineTime = 3448 / 182.4;

export const imx219 = 'platform:fe801000.csi/imx219_0010';

/** Loads a module for the length of a test, whose other clean-ups run first. */
export async function withModule(t, module, options, body) {
  load(module, ...options);
  try {
    await t.test(`with ${[module, ...options].join(' ')}`, body);
  } finally {
    unload(module);
  }
}

export function parameter(path, value = undefined) {
  const file = `/sys/module/${path.replace('.', '/parameters/')}`;
  if (value !== undefined) writeFileSync(file, String(value));
  return readFileSync(file, 'utf8').trim();
}

/** Sets a module's parameter until the test ends. */
export function vary(t, path, value) {
  const before = parameter(path);
  parameter(path, value);
  t.after(() => parameter(path, before));
}

export function findCamera() {
  return new CameraManager().get(imx219);
}

/** The first camera, started, and a function that captures one frame after another. */
export async function started(t, options, controls = {}) {
  const rig = await configured(t, '', { fps: 10, ...options });
  await rig.camera.start(controls);
  const next = async (changes = {}, streams = undefined) => {
    const request = rig.request(0, streams);
    for (const [name, value] of Object.entries(changes)) request.controls.set(name, value);
    return (await complete(rig.camera, request))[0].metadata;
  };
  return { ...rig, next };
}

/** The last of some frames from stock gst-launch, whose line names no camera unless `properties` do. */
export async function lastFrame(width, height, properties = '', fps = 5, options = {}) {
  const caps = `video/x-raw,format=RGBx,width=${width},height=${height},framerate=${fps}/1`;
  return (await capture(`tscamerasrc ${properties} num-buffers=8 ! ${caps}`, options)).subarray(-4 * width * height);
}

/** Develops the scene with no tuning and nothing automatic, and checks it by value. */
export async function checkPlainPicture({ colours = undefined, black = 4096, size = [640, 480] } = {}) {
  const tuning = scratch('empty.json');
  writeFileSync(tuning, '{"algorithms":[]}');
  const settings = 'exposure-time=25000 analogue-gain=1 colour-gains=<1.6667,1.6667> gamma=1';
  const frame = await lastFrame(...size, settings, 5, { env: { TSCAMERA_TUNING_FILE: tuning } });
  const steps = (25000 / lineTime / 1000) * Number(parameter('sensor_chip.light'));
  checkLinearPicture(frame, ...size, (255 * steps) / (1023 - black / 64), colours);
}

/** The exposure, in microseconds at unit gain, that a green site of the wall shows in an unpacked RGGB frame. */
export function exposureSeen(frame, shift = 0) {
  return exposureOfSignal((frame.readUInt16LE(2) >> shift) - 64 + 0.5);
}

/** The same, of the wall's green in 10-bit steps above black. */
export function exposureOfSignal(steps) {
  return (steps * 1000 * lineTime) / (0.2 * Number(parameter('sensor_chip.light')));
}

/** Changes the exposure of a started camera's raw frames, and checks that each frame shows what it claims. */
export async function checkExposureTiming({ next, buffers }, seen = exposureSeen) {
  const claims = new Set();
  for (const ExposureTime of [30000, 30000, 15000, 20000, 20000, 20000, 20000, 20000]) {
    const metadata = await next({ ExposureTime, AnalogueGain: ExposureTime === 15000 ? 2 : 1 });
    const [claimed, shown] = [metadata.ExposureTime * metadata.AnalogueGain, seen(buffers[0][0].map()[0])];
    assert.ok(Math.abs(shown / claimed - 1) < 0.02, `${claimed} claimed, ${shown} seen`);
    claims.add(Math.round(metadata.ExposureTime / 1000));
  }
  assert.deepEqual([...claims], [10, 30, 15, 20]);
}
