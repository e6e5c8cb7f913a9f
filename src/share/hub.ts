import { setTimeout as sleep } from 'node:timers/promises';
import { findAgain } from '../camera/camera-registry.js';
import { retryMilliseconds } from '../camera/recovery.js';
import { colorSpaceFor } from '../formats/color-space.js';
import {
  type Camera,
  CameraError,
  type CaptureWish,
  type Frame,
  type FrameLayout,
  frameLayout,
  openCamera,
} from '../index.js';
import type { Settings } from '../outputs/settings.js';
import { FrameConverter } from '../pictures/frame-converter.js';
import type { Offer, Outlet, OutletEvents } from './outlet.js';

/** Readers expect rows with no padding, in the usual colours for their size. */
function isAsWanted({ format, size, strides, colorSpace }: Frame, wanted: Offer, layout: FrameLayout): boolean {
  const usual = colorSpaceFor(wanted.format, wanted.size);
  return (
    format === wanted.format &&
    size.equals(wanted.size) &&
    layout.planes.every(({ stride }, plane) => stride === strides[plane]) &&
    colorSpace.range === usual.range &&
    colorSpace.matrix === usual.matrix
  );
}

/** Runs a camera while any outlet has readers, and gives each outlet its frames. */
export class Hub implements OutletEvents {
  readonly outlets: Outlet[] = [];
  #camera: Camera;
  readonly #wish: CaptureWish & Settings;
  /** Holds the camera to one mode, so that a reader at one outlet never restarts it under those of another. */
  fixed: Offer | undefined;
  #running: { readonly mode: Offer; readonly end: AbortController } | undefined;
  #wake: (() => void) | undefined;
  #hasWarned = false;

  constructor(camera: Camera, wish: CaptureWish & Settings) {
    this.#camera = camera;
    this.#wish = wish;
  }

  changed(): void {
    if (this.#running && this.#running.mode !== this.#mode) this.#running.end.abort();
    this.#wake?.();
  }

  warn(message: string): void {
    this.#camera.emit('warning', message);
  }

  /** A camera that is missing or busy is waited for, as long as someone wants it. */
  async run(signal: AbortSignal): Promise<void> {
    signal.addEventListener('abort', () => this.#wake?.());
    while (!signal.aborted) {
      const mode = this.#mode;
      if (!mode) {
        await new Promise<void>((resolve) => {
          this.#wake = resolve;
        });
        continue;
      }
      this.#running = { mode, end: new AbortController() };
      const ending = AbortSignal.any([signal, this.#running.end.signal]);
      try {
        await this.#stream(mode, ending);
      } catch (error) {
        if (ending.aborted) continue;
        if (!(error instanceof CameraError)) throw error;
        if (!this.#hasWarned) this.warn(`${error.message} Waiting for it.`);
        this.#hasWarned = true;
        await sleep(retryMilliseconds);
      }
    }
  }

  get #mode(): Offer | undefined {
    const wanted = this.outlets.find((outlet) => outlet.wanted)?.wanted;
    return wanted && (this.fixed ?? wanted);
  }

  async #stream(mode: Offer, signal: AbortSignal): Promise<void> {
    // It may have been replugged while nobody watched.
    this.#camera = await findAgain(this.#camera);
    const opened = await openCamera({ ...this.#wish, ...mode, camera: this.#camera, signal });
    const converters = new Map<Outlet, { readonly offer: Offer; readonly converter: FrameConverter }>();
    const converted = (outlet: Outlet, offer: Offer, frame: Frame): ReturnType<FrameConverter['convert']> => {
      let entry = converters.get(outlet);
      if (entry?.offer !== offer) {
        entry?.converter[Symbol.dispose]();
        entry = {
          offer,
          converter: new FrameConverter(frame, offer.format, offer.size, colorSpaceFor(offer.format, offer.size)),
        };
        converters.set(outlet, entry);
      }
      return entry.converter.convert(frame);
    };
    try {
      for await (const frame of opened.frames()) {
        this.#hasWarned = false;
        for (const outlet of this.outlets) {
          const { wanted } = outlet;
          if (!wanted) continue;
          const layout = frameLayout(wanted.format, wanted.size);
          const planes = isAsWanted(frame, wanted, layout) ? frame.planes : await converted(outlet, wanted, frame);
          if (planes && outlet.wanted === wanted)
            outlet.send(
              layout.planes.map(({ length }, plane) => planes[plane]?.subarray(0, length) ?? Buffer.alloc(0)),
              frame.timestamp,
            );
        }
      }
    } finally {
      await opened.close();
      for (const { converter } of converters.values()) converter[Symbol.dispose]();
    }
  }
}
