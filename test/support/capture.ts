import { readdirSync } from 'node:fs';
import { CameraManager, Fraction, FrameBufferAllocator, Size } from '../../src/index.js';
import { isAboutPace } from './run.js';

export const seeded = { seed: 20261221, numRuns: 200 };

export function openFdCount(pid = 'self') {
  return readdirSync(`/proc/${pid}/fd`).length;
}

/** An acquired and configured camera with buffers, which the test's end releases. Without `warnings`, any fails the test. */
export async function configured(
  t,
  name,
  { streams = [{}], fps = undefined, handlers = [], warnings = undefined, ...settings } = {},
) {
  const camera = await new CameraManager({ handlers }).get(name);
  const heard = warnings ?? [];
  const allocator = new FrameBufferAllocator(camera);
  (t.teardown ?? t.after).call(t, async () => {
    await camera[Symbol.asyncDispose]();
    allocator[Symbol.dispose]();
    if (!warnings && heard.length > 0) throw new Error(`A healthy camera gave a warning: ${heard[0]}`);
  });
  camera.on('warning', (message) => isAboutPace(message) || heard.push(message)).acquire();
  const configuration = camera.generateConfiguration(streams.map(({ role = 'video-recording' }) => role));
  for (const [index, { size, ...stream }] of streams.entries()) {
    Object.assign(configuration.streams[index], stream, size && { size: Size.parse(size) });
  }
  Object.assign(configuration, settings, fps && { frameRate: Fraction.from(fps) });
  configuration.validate();
  await camera.configure(configuration);
  const buffers = camera.streams.map((stream) => allocator.allocate(stream));
  const request = (index = 0, which = camera.streams.keys()) => {
    const made = camera.createRequest(index);
    for (const stream of which) made.addBuffer(camera.streams[stream], buffers[stream][index]);
    return made;
  };
  return { camera, configuration, allocator, buffers, request, stream: camera.streams[0] };
}

/** Queues requests, and resolves with them in the order that they finish. */
export function complete(camera, ...requests) {
  return new Promise((resolve, reject) => {
    const finished = [];
    const listener = (request) => {
      if (finished.push(request) < requests.length) return;
      camera.off('requestCompleted', listener).off('failed', reject);
      resolve(finished);
    };
    camera.on('requestCompleted', listener).on('failed', reject);
    for (const request of requests) camera.queueRequest(request);
  });
}
