import { RawPipeline } from '../../src/pipelines/raw/pipeline.js';
import { simulatedCamera } from '../../src/pipelines/virtual/simulated/camera.js';
import { chart } from '../../src/pipelines/virtual/simulated/scene.js';
import { configured } from './capture.js';
import { Picture } from './raw.js';

export const greyPatches = chart.slice(18);

/** A simulated sensor other than the built-in one, under the name `test`. */
export function simulation(options, change = (camera) => camera) {
  return [
    { create: async (name) => (name === 'test' ? new RawPipeline(change(simulatedCamera(name, options))) : undefined) },
  ];
}

/** A running camera whose first stream is RGB, with every frame's metadata and picture. */
export async function view(
  t,
  name = 'virtual:sensor',
  { controls = {}, scene = {}, size = '410x308', ...options } = {},
) {
  const rig = await configured(t, name, { streams: [{ size, pixelFormat: 'BGR888' }], ...options });
  const { camera, stream, request, buffers } = rig;
  const setScene = (values) =>
    Object.entries(values).map(([key, value]) => camera.writeDeviceControl(`scene_${key}`, value));
  let [pending, waiter, failure] = [{}, undefined, undefined];
  const frames = [];
  camera.on('failed', (error) => {
    failure = error;
    waiter?.();
  });
  camera.on('requestCompleted', (done) => {
    if (done.status !== 'complete') return;
    frames.push({
      ...done.metadata,
      sequence: done.buffers.get(stream).metadata.sequence,
      picture: Picture.of(done, stream),
    });
    done.reuse({ reuseBuffers: true }).controls.merge(pending);
    pending = {};
    camera.queueRequest(done);
    waiter?.();
  });
  setScene(scene);
  await camera.start(controls);
  for (const index of buffers[0].keys()) camera.queueRequest(request(index));

  let read = 0;
  /** The frames that follow those already taken. */
  const take = async (count) => {
    while (frames.length < read + count) {
      if (failure) throw failure;
      await new Promise((resolve) => {
        waiter = resolve;
      });
    }
    read += count;
    return frames.slice(read - count, read);
  };
  const after = async (count) => (await take(count)).at(-1);
  const until = async (condition, limit = 300) => {
    for (let count = 0; count < limit; count++) {
      const frame = await after(1);
      if (condition(frame)) return frame;
    }
    throw new Error(`No frame had ${condition}`);
  };
  const set = (values) => Object.assign(pending, values);
  /** Sets controls, and gives the first frame by which exposure has answered and settled. */
  const settle = async (values = {}) => {
    set(values);
    await take(10);
    return until(({ AeState }) => AeState !== 'searching');
  };
  return { ...rig, warnings: options.warnings, take, after, until, set, settle, setScene };
}

export const totalExposure = ({ ExposureTime, AnalogueGain, DigitalGain }) => ExposureTime * AnalogueGain * DigitalGain;

export function near(t, actual, expected, tolerance, message = '') {
  const pairs = [actual].flat().map((value, index) => [value, [expected].flat()[index]]);
  t.true(
    pairs.every(([a, b]) => Math.abs(a - b) <= tolerance),
    `${message} got ${actual}, expected ${expected} within ${tolerance}`,
  );
}
