import { setTimeout as sleep } from 'node:timers/promises';
import test from 'ava';
import { CameraManager, Fraction, FrameBuffer, Size } from '../../src/index.js';
import { SharedMemory } from '../../src/linux/shared-memory.js';
import { counterOf } from '../support/bars.js';
import { complete, configured, openFdCount } from '../support/capture.js';
import { ModelWebcam } from '../support/model-camera.js';

const pattern = (t, fps = 200) => configured(t, 'virtual:pattern', { streams: [{ size: '320x240' }], fps });
const wrongState = { code: 'wrong-state' };

test('a virtual camera is never listed, nor chosen unasked', async (t) => {
  const manager = new CameraManager();
  t.false(manager.list().some(({ id }) => id.startsWith('virtual:')));
  await t.throwsAsync(manager.get('virtual:patern'), { code: 'not-found', message: /Did you mean "virtual:pattern"/ });
  await t.throwsAsync(manager.get('/dev/null'), { code: 'not-found', message: /is not a camera/ });
  await t.throwsAsync(manager.get('a\u001b[2J\nb'), { message: /"a\\u001b\[2J\\u000ab"/ });
});

test('a camera that two handlers find belongs to the first', (t) => {
  const finding = (...models) => ({
    discover: () => models.map(([id, Model]) => Object.assign(new ModelWebcam(), { id, properties: { Model } })),
  });
  const manager = new CameraManager({ handlers: [finding(['a', 'first']), finding(['a', 'second'], ['b', 'other'])] });
  t.deepEqual(
    manager.list().flatMap(({ id, properties }) => (id.length === 1 ? [properties.Model] : [])),
    ['first', 'other'],
  );
});

test('a call in the wrong state throws and changes nothing', async (t) => {
  const camera = await new CameraManager().get('virtual:pattern');
  const configuration = camera.generateConfiguration();
  await t.throwsAsync(camera.configure(configuration), wrongState);
  camera.acquire();
  t.throws(() => camera.acquire(), wrongState);
  await t.throwsAsync(camera.start(), { message: /while it is acquired; it must be configured/ });
  const configuring = camera.configure(configuration);
  t.throws(() => camera.release(), { message: /being configured; await that first/ });
  await configuring;
  t.throws(() => camera.queueRequest(camera.createRequest()), wrongState);
  await camera.start();
  t.throws(() => camera.release(), wrongState);
  await t.throwsAsync(camera.configure(configuration), wrongState);
  t.is(camera.state, 'running');
  await Promise.all([camera.stop(), camera.stop()]);
  camera.release();
  camera.release();
  t.is(camera.state, 'available');
});

test('validate adjusts once, and configure takes only what is valid', async (t) => {
  const { camera } = await pattern(t);
  const configuration = camera.generateConfiguration(['viewfinder']);
  Object.assign(configuration.streams[0], { size: new Size(9000, 100), pixelFormat: 'MJPEG' });
  configuration.frameRate = new Fraction(5000);
  await t.throwsAsync(camera.configure(configuration), { message: /The nearest is 4096x100 NV12 at 1000 fps/ });
  t.is(camera.state, 'configured');
  t.is(configuration.validate(), 'adjusted');
  t.is(configuration.validate(), 'valid');
  configuration.streams.push({ ...configuration.streams[0] });
  t.is(configuration.validate(), 'invalid');
  t.is(camera.generateConfiguration(['raw']), undefined);
});

test('requests complete in the order queued, each with its own frame', async (t) => {
  const { camera, request, stream } = await pattern(t);
  await camera.start();
  const done = await complete(camera, request(2), request(0), request(1));
  t.deepEqual(
    done.map(({ cookie, status }) => `${cookie} ${status}`),
    ['2 complete', '0 complete', '1 complete'],
  );
  const buffers = done.map(({ buffers }) => buffers.get(stream));
  t.deepEqual(
    buffers.map((buffer) => counterOf(buffer.map()[0], 320, 240)),
    buffers.map(({ metadata }) => metadata.sequence),
  );
  t.is(
    done[2].metadata.SensorTimestamp - done[1].metadata.SensorTimestamp,
    5e6 * (buffers[2].metadata.sequence - buffers[1].metadata.sequence),
  );
});

test('a request is queued once, and again only after reuse', async (t) => {
  const { camera, request, stream, buffers } = await pattern(t);
  await camera.start();
  const first = request();
  const done = complete(camera, first);
  t.throws(() => camera.queueRequest(first), { message: /is queued/ });
  t.throws(() => first.reuse(), { message: /is queued/ });
  t.throws(() => camera.queueRequest(request()), { message: /buffer is already queued/ });
  await done;
  t.throws(() => camera.queueRequest(first), { message: /call reuse/ });
  first.reuse({ reuseBuffers: true });
  t.deepEqual([first.status, first.metadata, first.buffers.size], ['pending', {}, 1]);
  await complete(camera, first);
  t.throws(() => camera.queueRequest(first.reuse()), { message: /no buffers/ });
  first.addBuffer(stream, buffers[0][1]).controls.set('Gamma', 1);
  t.throws(() => camera.queueRequest(first), { message: /has no control Gamma/ });
});

test('stop cancels pending requests in the order they were queued', async (t) => {
  const { camera, request } = await pattern(t, 0.5);
  await camera.start();
  await complete(camera, request(3));
  const seen = [];
  camera.on('requestCompleted', ({ cookie, status }) => seen.push(`${cookie} ${status}`));
  for (const index of [1, 0, 2]) camera.queueRequest(request(index));
  await camera.stop();
  t.deepEqual(seen, ['1 cancelled', '0 cancelled', '2 cancelled']);
  await sleep(50);
  t.is(seen.length, 3);
});

test('an imported buffer is filled whole each time, and stays its owner’s', async (t) => {
  const { camera, stream } = await pattern(t);
  const memory = SharedMemory.allocate(stream.layout.frameSize);
  const planes = stream.layout.planes.map(({ offset, length }) => ({ fd: memory.fd, offset, length }));
  const buffer = FrameBuffer.import(planes);
  await camera.start();
  for (let round = 0; round < 2; round++) {
    memory.mapping.bytes(0, 100).fill(7);
    await complete(camera, camera.createRequest().addBuffer(stream, buffer));
    t.is(memory.mapping.bytes(0, 1)[0], 235);
  }
  buffer.close();
  t.throws(() => FrameBuffer.import([{ fd: memory.fd, offset: 0, length: 1e9 }]), {
    message: /ends at byte 1000000000/,
  });
  t.throws(() => FrameBuffer.import([{ fd: 9999, offset: 0, length: 1 }]), { code: 'invalid-request' });
  const small = FrameBuffer.import(planes.map((plane) => ({ ...plane, length: 10 })));
  t.throws(() => camera.queueRequest(camera.createRequest().addBuffer(stream, small)), { message: /too small/ });
  small.close();
  memory.close();
});

test('a view of a freed buffer is safe to touch, and no descriptor is left', async (t) => {
  const before = openFdCount();
  const { camera, request, allocator, buffers } = await pattern(t);
  await camera.start();
  await complete(camera, request());
  const [view] = buffers[0][0].map();
  t.is(view[0], 235);
  await camera[Symbol.asyncDispose]();
  allocator[Symbol.dispose]();
  t.is(view[0], 0);
  view.fill(1);
  t.is(openFdCount(), before);
});
