import { readFileSync, writeFileSync } from 'node:fs';
import { CameraManager } from '../../src/index.js';
import { complete, configured } from '../support/capture.js';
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

/** A started camera, and a function that captures one frame after another. */
export async function started(t, options, controls = {}) {
  const rig = await configured(t, imx219, { fps: 10, ...options });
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

/** The exposure, in microseconds at unit gain, that a green site of the wall shows in an unpacked RGGB frame. */
export function exposureSeen(frame) {
  const lines = ((frame.readUInt16LE(2) - 64 + 0.5) * 1000) / (0.2 * Number(parameter('unicam_rig.light')));
  return (lines * 3448) / 182.4;
}
