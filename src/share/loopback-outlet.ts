import { realpathSync, writeSync } from 'node:fs';
import { messageOf, quoted } from '../files/text.js';
import { colorSpaceFor } from '../formats/color-space.js';
import { formatInfo } from '../index.js';
import { holdersOf } from '../linux/holders.js';
import { errorCode } from '../linux/libc.js';
import { watchOpens } from '../linux/open-counter.js';
import { DeviceNode, v4l2 } from '../v4l2/device-node.js';
import { decodeFormat, encodeFormat } from '../v4l2/video-format.js';
import type { Offer, Outlet, OutletEvents } from './outlet.js';

/** Programs open every device for a moment, to list it. */
const glanceMilliseconds = 200;
const howToLoad = 'Make one with "sudo modprobe v4l2loopback exclusive_caps=1".';

function openLoopback(path: string, { format, size }: Offer): DeviceNode {
  let node: DeviceNode | undefined;
  try {
    node = new DeviceNode(realpathSync(path));
    if (node.ask('VIDIOC_QUERYCAP', v4l2.struct('v4l2_capability'))?.text('driver') !== 'v4l2 loopback')
      throw new Error(`it is not a v4l2loopback device. ${howToLoad}`);
    const wish = { fourcc: formatInfo(format).v4l2[0] ?? '', size, colorSpace: colorSpaceFor(format, size) };
    const answer = node.ask('VIDIOC_S_FMT', encodeFormat(v4l2.constants.V4L2_BUF_TYPE_VIDEO_OUTPUT, wish));
    const given = answer && decodeFormat(answer);
    if (given?.fourcc !== wish.fourcc || !given.size.equals(size))
      throw new Error(`it does not take ${size}. Close the programs that use it.`);
    return node;
  } catch (error) {
    node?.close();
    const reason = errorCode(error) === 'ENOENT' ? `there is no such device. ${howToLoad}` : messageOf(error);
    throw new Error(`${quoted(path)} cannot be fed: ${reason}`, { cause: error });
  }
}

/** Feeds YUYV to a v4l2loopback device. Whoever has the device open is taken to be watching. */
export class LoopbackOutlet implements Outlet {
  wanted: Offer | undefined;
  readonly #offer: Offer;
  readonly #events: OutletEvents;
  readonly #node: DeviceNode;
  readonly #opens: Disposable;
  #readers: number;
  #settling: NodeJS.Timeout | undefined;

  constructor(path: string, offer: Offer, events: OutletEvents) {
    this.#offer = offer;
    this.#events = events;
    this.#node = openLoopback(path, offer);
    const rate = v4l2.struct('v4l2_streamparm').set('type', v4l2.constants.V4L2_BUF_TYPE_VIDEO_OUTPUT);
    rate.assign({
      'parm.output.timeperframe.numerator': offer.fps.denominator,
      'parm.output.timeperframe.denominator': offer.fps.numerator,
    });
    this.#node.ask('VIDIOC_S_PARM', rate);
    this.#readers = holdersOf([this.#node.path]).length;
    this.#opens = watchOpens(this.#node.path, (change) => this.#count(change));
    // The device becomes a camera with its first frame.
    this.#blank();
    this.#count(0);
  }

  send([pixels]: readonly Buffer[]): void {
    if (pixels) writeSync(this.#node.fd, pixels);
  }

  [Symbol.dispose](): void {
    clearTimeout(this.#settling);
    this.#opens[Symbol.dispose]();
    this.#blank();
    this.#node.close();
  }

  /** The driver shows its last frame to the next reader. */
  #blank(): void {
    this.send([Buffer.alloc(2 * this.#offer.size.area, Buffer.from([16, 128]))]);
  }

  #count(change: number): void {
    this.#readers = Math.max(this.#readers + change, 0);
    clearTimeout(this.#settling);
    this.#settling = setTimeout(() => {
      if (this.wanted && this.#readers === 0) this.#blank();
      this.wanted = this.#readers > 0 ? this.#offer : undefined;
      this.#events.changed();
    }, glanceMilliseconds);
  }
}
