import { oneAtATime } from '../files/one-at-a-time.js';
import { type Camera, frameLayout, type OpenCamera, type OpenOptions } from '../index.js';
import type { Offer, Outlet, OutletEvents } from './outlet.js';

type Source = Pick<OpenCamera, 'frames' | 'close'>;
type Open = (mode: Pick<OpenOptions, 'format' | 'size' | 'fps'>) => Promise<Source>;

/** Gives each outlet a loop of frames while it has readers. The camera is free whenever none has. */
export class Feed implements OutletEvents {
  readonly outlets: Outlet[] = [];
  /** Holds the camera to one mode, so that a reader at one outlet never restarts it under those of another. */
  fixed: Offer | undefined;
  readonly #camera: Camera;
  readonly #open: Open;
  #opened: { readonly mode: Offer; readonly camera: Source } | undefined;
  readonly #loops = new Map<Outlet, { readonly offer: Offer; readonly end: AbortController }>();
  readonly #inTurn = oneAtATime();
  #fail: ((error: unknown) => void) | undefined;

  constructor(camera: Camera, open: Open) {
    this.#camera = camera;
    this.#open = open;
  }

  changed(): void {
    this.#inTurn(() => this.#follow()).catch((error: unknown) => this.#fail?.(error));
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
      await this.#inTurn(() => this.#follow());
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
      this.#opened = mode && { mode, camera: await this.#open(wishOf(mode)) };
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

async function feed(camera: Source, outlet: Outlet, offer: Offer, signal: AbortSignal): Promise<void> {
  const { planes } = frameLayout(offer.format, offer.size);
  for await (const frame of camera.frames({ ...wishOf(offer), isPlain: true, signal })) {
    if (outlet.wanted !== offer) continue;
    outlet.send(
      planes.map(({ length }, index) => frame.planes[index]?.subarray(0, length) ?? Buffer.alloc(0)),
      frame.timestamp,
    );
  }
}
