import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { CameraManager } from '../../src/index.js';
import { complete, configured } from '../support/capture.js';
import { capture } from '../support/run.js';
import { load, unload } from './guest.js';

export const imx219 = 'platform:fe801000.csi/imx219_0010';
export const patchColours = ['red', 'green', 'blue', 'white'];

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

export function nameOf([red, green, blue]) {
  const brightest = Math.max(red, green, blue);
  if (Math.min(red, green, blue) > brightest * 0.75) return 'white';
  return ['red', 'green', 'blue'][[red, green, blue].indexOf(brightest)];
}

export function rgbxAt(frame, stride, x, y) {
  return [...frame.subarray(y * stride + 4 * x, y * stride + 4 * x + 3)];
}

/** The colours around the centre of an RGBx frame, row by row. */
export function patchesOf(frame, width, height, reach = 8) {
  const offsets = [-reach, reach];
  return offsets.flatMap((y) => offsets.map((x) => nameOf(rgbxAt(frame, 4 * width, width / 2 + x, height / 2 + y))));
}

/** Checks an RGBx frame of the scene: its patches have their colours, and the wall left of them is a middle grey. */
export function checkPicture(frame, width, height, colours = patchColours) {
  assert.deepEqual(patchesOf(frame, width, height), colours);
  const wall = rgbxAt(frame, 4 * width, width / 4, height / 2);
  assert.ok(nameOf(wall) === 'white' && isWellExposed(wall[1]), `the wall is ${wall}`);
}

/** The last of some frames from stock gst-launch, whose line names no camera unless `properties` do. */
export async function lastFrame(width, height, properties = '', fps = 5) {
  const caps = `video/x-raw,format=RGBx,width=${width},height=${height},framerate=${fps}/1`;
  return (await capture(`tscamerasrc ${properties} num-buffers=8 ! ${caps}`)).subarray(-4 * width * height);
}

/** The exposure, in microseconds at unit gain, that a green site of the wall shows in an unpacked RGGB frame. */
export function exposureSeen(frame, shift = 0) {
  const lines = (((frame.readUInt16LE(2) >> shift) - 64 + 0.5) * 1000) / (0.2 * Number(parameter('sensor_chip.light')));
  return (lines * 3448) / 182.4;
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

/** From a tenth to three tenths of white, under Raspberry Pi's tone curve or the generic one. */
export function isWellExposed(level) {
  return level > 85 && level < 177;
}
