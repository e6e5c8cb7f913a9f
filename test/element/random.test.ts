import { once } from 'node:events';
import test from 'ava';
import fc from 'fast-check';
import { CameraManager, FrameBufferAllocator, Size } from '../../src/index.js';
import { openFdCount, seeded } from '../support/capture.js';
import { Pipeline } from '../support/pipeline.js';
import { survivesRandomActions } from '../support/random-actions.js';
import { cameraFile, mosaic } from '../support/raw.js';

const recording = cameraFile(
  mosaic('SRGGB8', new Size(64, 48), () => [0.2, 0.3, 0.2]),
  { format: 'SRGGB8', width: 64, height: 48, fps: 500 },
);

for (const camera of ['virtual:pattern', 'virtual:sensor']) {
  test(`${camera} survives random state changes, properties, pads, flushes and EOS`, async (t) => {
    await t.notThrowsAsync(survivesRandomActions(camera, 10));
  });
}

/** For each call, the states that allow it and the state that it leads to. */
const model = {
  acquire: { available: 'acquired' },
  release: { available: 'available', acquired: 'available', configured: 'available' },
  configure: { acquired: 'configured', configured: 'configured' },
  start: { configured: 'running' },
  stop: { available: 'available', acquired: 'acquired', configured: 'configured', running: 'configured' },
  queue: { running: 'running' },
  wait: { available: 'available', acquired: 'acquired', configured: 'configured', running: 'running' },
};

for (const [label, name] of [
  ['virtual:pattern', 'virtual:pattern'],
  ['a camera file', recording],
]) {
  test(`${label} follows the model of its states under random calls`, async (t) => {
    const calls = fc.array(
      fc.constantFrom(...Object.keys(model), 'acquire', 'configure', 'start', 'queue', 'queue', 'queue', 'wait'),
      { maxLength: 60, size: 'max' },
    );
    let [completions, fds] = [0, undefined];
    const property = fc.asyncProperty(calls, async (script) => {
      const camera = await new CameraManager().get(name);
      const allocator = new FrameBufferAllocator(camera);
      const [queued, finished] = [[], []];
      let [state, free] = ['available', []];
      camera.on('pipelineFault', t.fail).on('requestCompleted', (request) => {
        finished.push(request.cookie);
        completions += Number(request.status === 'complete');
        free.push(...request.buffers.values());
      });
      const actions = {
        configure: async () => {
          const configuration = camera.generateConfiguration();
          configuration.streams[0].size = new Size(32, 32);
          const [stream] = await camera.configure(configuration);
          free = [...allocator.allocate(stream)];
        },
        queue: () => {
          if (state === 'running' && free.length === 0) return;
          const request = camera.createRequest(queued.length);
          if (state === 'running') request.addBuffer(camera.streams[0], free.pop());
          camera.queueRequest(request);
          queued.push(request.cookie);
        },
        wait: () => finished.length < queued.length && once(camera, 'requestCompleted'),
      };
      for (const call of script) {
        const outcome = await (async () => (actions[call] ?? camera[call].bind(camera))())().then(
          () => 'done',
          ({ code }) => code,
        );
        t.is(outcome, model[call][state] ? 'done' : 'wrong-state', `${call} while ${state}`);
        state = model[call][state] ?? state;
        t.is(camera.state, state);
        if (state !== 'running') t.deepEqual(finished, queued);
      }
      await camera[Symbol.asyncDispose]();
      allocator[Symbol.dispose]();
      t.deepEqual(finished, queued);
      fds ??= openFdCount();
      t.is(openFdCount(), fds);
    });
    await fc.assert(property, { ...seeded, numRuns: 100 });
    t.true(completions > 10);
  });
}

test('four cameras run at once in one process', async (t) => {
  const names = ['virtual:pattern', 'virtual:sensor', 'virtual:sensor', recording];
  const branches = names.map(
    (name, index) =>
      `tscamerasrc camera-name=${name} ! video/x-raw,format=GRAY8,width=${64 + 8 * index},height=48,framerate=20/1 ! fakesink name=sink${index}`,
  );
  const pipeline = await Pipeline.play(t, branches.join(' '));
  const frames = await Promise.all(names.map((_, index) => pipeline.firstFrames(10, `sink${index}`)));
  t.deepEqual(
    frames.map((list) => list[9].size / 48),
    [64, 72, 80, 88],
  );
});
