import { allocateInMemory } from '../../src/camera/frame-buffer.js';
import { adjustSingleStream } from '../../src/camera/single-stream.js';
import { colorSpaceFor } from '../../src/formats/color-space.js';
import { opaqueLayout } from '../../src/formats/frame-layout.js';
import { Fraction, formatInfo, frameLayout, Size, SizeRange } from '../../src/index.js';

function mode(pixelFormat, size, ...rates) {
  const frameRates = rates.map((rate) => ({ min: Fraction.from(rate), max: Fraction.from(rate) }));
  return { pixelFormat, sizes: new SizeRange(Size.parse(size)), frameRates };
}

/** A webcam with the usual USB 2 modes, whose frames come when a test says so. */
export class ModelWebcam {
  id = 'model';
  nodes = [];
  properties = { Model: 'HD Webcam' };
  controls = { Brightness: { min: -1, max: 1, default: 0 } };
  traits = { dmabuf: false, keepsContent: false, latency: 1 };
  captures = [];
  starts = 0;
  searches = 0;
  sequence = 0;
  plugged = true;
  padding = 0;

  get handler() {
    const create = async (name) => {
      this.searches++;
      return name === 'model' && this.plugged ? this : undefined;
    };
    return { create };
  }

  acquire() {}
  release() {}
  async configure() {}

  modes() {
    return [
      mode('YUYV', '160x120', 30),
      mode('YUYV', '640x480', 5, 15, 30),
      mode('YUYV', '1280x720', 5, 10),
      mode('YUYV', '1920x1080', 5),
      mode('MJPEG', '1280x720', 30, 60),
      mode('MJPEG', '1920x1080', 30),
      mode('H264', '1280x720', 30),
    ];
  }

  adjust(settings) {
    const stream = adjustSingleStream(settings, () => this.modes());
    const { pixelFormat, size } = stream;
    stream.colorSpace = colorSpaceFor(pixelFormat, size);
    stream.layout =
      formatInfo(pixelFormat).encoding === 'compressed'
        ? opaqueLayout(size.area)
        : frameLayout(pixelFormat, size, [size.width * 2 + this.padding]);
  }

  allocate({ layout }, count) {
    return allocateInMemory(layout, count);
  }

  async start(controls, events) {
    Object.assign(this, { startControls: controls, events, starts: this.starts + 1, sequence: 0 });
  }

  queue(capture) {
    this.captures.push(capture);
  }

  async stop() {
    this.captures = [];
  }

  deliver(result = {}) {
    const sequence = this.sequence++;
    this.events.complete(this.captures.shift(), { sequence, timestamp: 1e9 + sequence * 1e7, metadata: {}, ...result });
  }
}
