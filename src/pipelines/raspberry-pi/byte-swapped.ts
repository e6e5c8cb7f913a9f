import type { FrameSource } from '../../v4l2/frame-source.js';

/** A Pi 5's receiver writes 16-bit samples as the bus carries them, high byte first. This gives them in V4L2's order. */
export function byteSwapped(source: FrameSource): FrameSource {
  return {
    allocate: (count, dmabuf) => source.allocate(count, dmabuf),
    queue: (buffer) => source.queue(buffer),
    stop: () => source.stop(),
    start: (events) =>
      source.start({
        failed: (error) => events.failed(error),
        filled(buffer, frame): void {
          buffer.sync('start', 'write');
          for (const plane of buffer.bytes()) plane.swap16();
          buffer.sync('end', 'write');
          events.filled(buffer, frame);
        },
      }),
  };
}
