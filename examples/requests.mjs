// The request API: four frames, each with a brightness of its own.    node requests.mjs [CAMERA]
import { on } from 'node:events';
import { CameraManager, FrameBufferAllocator } from 'tscamera';

const camera = await new CameraManager().get(process.argv[2]);
camera.acquire();
const [stream] = await camera.configure(camera.generateConfiguration(['viewfinder']));
const allocator = new FrameBufferAllocator(camera);
const buffers = allocator.allocate(stream);

await camera.start();
for (const [index, buffer] of buffers.entries()) {
  const request = camera.createRequest(index).addBuffer(stream, buffer);
  request.controls.set('Brightness', index / 10);
  camera.queueRequest(request);
}
for await (const [{ cookie, metadata }] of on(camera, 'requestCompleted')) {
  console.log(cookie, metadata.Brightness, buffers[cookie].map()[0][0]);
  if (cookie === buffers.length - 1) break;
}
await camera.stop();
allocator.free(stream);
camera.release();
