import { howToInstall } from '../files/text.js';
import { formatInfo, frameLayout } from '../index.js';
import { native } from '../isp/native.js';
import { FdWatcher } from '../linux/fd-watcher.js';
import { NativeLibrary } from '../linux/native-library.js';
import type { Offer, Outlet, OutletEvents } from './outlet.js';

const c = native.constants;
const retryMilliseconds = 1000;
const noPlane = Buffer.alloc(1).subarray(0, 0);

const library = new NativeLibrary('libtscamera-pipewire.so', (cause) => {
  const needs = howToInstall(['pipewire', 'wireplumber', 'libpipewire-0.3-dev']);
  return new Error(
    `PipeWire is not installed, or this build has no PipeWire. Sharing needs ${needs}, then "tscamera build".`,
    { cause },
  );
});
const glue = {
  open: library.declare<bigint | null>('void *ts_source_open(const char *, void *, int)'),
  fd: library.declare<number>('int ts_source_fd(void *)'),
  poll: library.declare<number>('int ts_source_poll(void *)'),
  send: library.declare('void ts_source_send(void *, int64_t, void *, int, void *, int, void *, int)'),
  close: library.declare('void ts_source_close(void *)'),
};

function describe({ format, size, fps }: Offer): Buffer {
  const { stride, frameSize } = frameLayout(format, size);
  // PipeWire's names are GStreamer's.
  return native
    .struct('ts_source_offer')
    .fill('format', Buffer.from(formatInfo(format).gstreamer ?? ''))
    .assign({ ...size, rate_numerator: fps.numerator, rate_denominator: fps.denominator, stride, bytes: frameSize })
    .bytes;
}

/** A camera node in PipeWire. If PipeWire restarts, the node comes back. */
export class PipeWireOutlet implements Outlet {
  wanted: Offer | undefined;
  readonly #properties: string;
  readonly #offers: readonly Offer[];
  readonly #events: OutletEvents;
  #connection: { readonly source: bigint; readonly watcher: FdWatcher } | undefined;
  #retry: NodeJS.Timeout | undefined;

  constructor(name: string, offers: readonly Offer[], events: OutletEvents) {
    this.#properties = JSON.stringify({
      'media.class': 'Video/Source',
      'media.type': 'Video',
      'media.role': 'Camera',
      'node.name': name,
      'node.nick': name,
      'node.description': name,
      'node.virtual': 'false',
      'node.driver': 'true',
      // A paused pipewiresrc would not survive the loss of its format.
      'session.suspend-timeout-seconds': '0',
    });
    this.#offers = offers;
    this.#events = events;
    if (!this.#connect())
      throw new Error(
        'PipeWire is not running for this user. Start it with "systemctl --user start pipewire wireplumber".',
      );
  }

  send([first = noPlane, second = noPlane, third = noPlane]: readonly Buffer[], timestamp: number): void {
    if (this.#connection)
      glue.send(this.#connection.source, timestamp, first, first.length, second, second.length, third, third.length);
  }

  [Symbol.dispose](): void {
    clearInterval(this.#retry);
    this.#connection?.watcher.close();
    if (this.#connection) glue.close(this.#connection.source);
    this.#connection = undefined;
    this.wanted = undefined;
  }

  #connect(): boolean {
    const source = glue.open(this.#properties, Buffer.concat(this.#offers.map(describe)), this.#offers.length);
    if (source)
      this.#connection = { source, watcher: new FdWatcher(glue.fd(source), () => this.#poll(source)).start() };
    return Boolean(source);
  }

  #poll(source: bigint): void {
    const before = this.wanted;
    const offer = glue.poll(source);
    this.wanted = this.#offers[offer];
    if (offer === c.TS_SOURCE_LOST) {
      this[Symbol.dispose]();
      this.#events.warn('PipeWire has gone. Waiting for it.');
      this.#retry = setInterval(() => this.#connect() && clearInterval(this.#retry), retryMilliseconds);
    }
    if (this.wanted !== before) this.#events.changed();
  }
}
