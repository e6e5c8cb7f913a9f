import type { CaptureWish, OpenCamera } from '../index.js';
import { Feed } from './feed.js';
import { offersOf } from './offers.js';
import { PipeWireOutlet } from './pipewire-outlet.js';

/** Offers a camera that is open for other work through PipeWire, at its size and rate, until the signal aborts. */
export async function shareOpenCamera(opened: OpenCamera, wish: CaptureWish, signal: AbortSignal): Promise<void> {
  const offers = offersOf(opened.camera, wish);
  const feed = new Feed(opened.camera, async () => ({
    frames: (options) => opened.frames(options),
    close: async () => {},
  }));
  const outlet = new PipeWireOutlet('tscamera', offers, feed);
  feed.outlets.push(outlet);
  await feed.run(signal).finally(() => outlet[Symbol.dispose]());
}
