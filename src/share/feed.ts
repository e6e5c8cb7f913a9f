import { type Camera, frameLayout, type OpenCamera, type OpenOptions, openCamera } from '../index.js';
import type { Offer, Outlet, OutletEvents } from './outlet.js';

/** Gives each outlet a loop of frames while it has readers. The camera is free whenever none has. */
export class Feed implements OutletEvents {
  readonly outlets: Outlet[] = [];
  /** Holds the camera to one mode, so that a reader at one outlet never restarts it under those of another. */
  fixed: Offer | undefined;
  readonly #camera: Camera;
  readonly #options: OpenOptions;
  #opened: { readonly mode: Offer; readonly camera: OpenCamera } | undefined;
  readonly #loops = new Map<Outlet, { readonly offer: Offer; readonly end: AbortController }>();
  #work: Promise<void> = Promise.resolve();
  #fail: ((error: unknown) => void) | undefined;

  constructor(camera: Camera, options: OpenOptions) {
    this.#camera = camera;
    this.#options = options;
  }

  changed(): void {
    this.#work = this.#work.then(() => this.#follow()).catch((error: unknown) => this.#fail?.(error));
  }

  warn(message: string): void {
    this.#camera.emit('warning', message);
  }

  /** A camera that is missing or busy is waited for, as long as someone wants it. */
  async run(signal: AbortSignal): Promise<void> {
    try {
      await new Promise((resolve, reject) => {
        this.#fail = reject;
        signal.addEventListener('abort', resolve);
        this.changed();
      });
    } finally {
      this.#fail = undefined;
      this.changed();
      await this.#work;
    }
  }

  async #follow(): Promise<void> {
    const wanted = this.#fail && this.outlets.find((outlet) => outlet.wanted)?.wanted;
    const mode = wanted && (this.fixed ?? wanted);
    for (const [outlet, { offer, end }] of this.#loops) {
      if (mode === this.#opened?.mode && offer === outlet.wanted) continue;
      end.abort();
      this.#loops.delete(outlet);
    }
    if (mode !== this.#opened?.mode) {
      await this.#opened?.camera.close();
      const options = {
        ...this.#options,
        ...(mode && wishOf(mode)),
        camera: this.#camera,
        reconnect: true,
        onDemand: true,
      };
      this.#opened = mode && { mode, camera: await openCamera(options) };
    }
    for (const outlet of this.outlets) {
      if (!this.#opened || !outlet.wanted || this.#loops.has(outlet)) continue;
      const loop = { offer: outlet.wanted, end: new AbortController() };
      this.#loops.set(outlet, loop);
      feed(this.#opened.camera, outlet, loop.offer, loop.end.signal).catch(
        (error: unknown) => loop.end.signal.aborted || this.#fail?.(error),
      );
    }
  }
}

function wishOf({ format, unturnedSize, fps }: Offer): Pick<OpenOptions, 'format' | 'size' | 'fps'> {
  return { format, size: unturnedSize, fps };
}

async function feed(camera: OpenCamera, outlet: Outlet, offer: Offer, signal: AbortSignal): Promise<void> {
  const { planes } = frameLayout(offer.format, offer.size);
  for await (const frame of camera.frames({ ...wishOf(offer), isPlain: true, signal })) {
    if (outlet.wanted !== offer) continue;
    outlet.send(
      planes.map(({ length }, index) => frame.planes[index]?.subarray(0, length) ?? Buffer.alloc(0)),
      frame.timestamp,
    );
  }
}
