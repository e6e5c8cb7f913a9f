import { CameraError } from '../../camera/camera-error.js';
import type { StreamConfiguration } from '../../camera/configuration.js';
import type { FrameBuffer } from '../../camera/frame-buffer.js';
import type { Stream } from '../../camera/stream.js';
import { type ColorSpace, colorSpaceFor, colorSpaces, sameColorSpace } from '../../formats/color-space.js';
import { type FrameLayout, frameLayout } from '../../formats/frame-layout.js';
import { formatInfo, isRawFormat, type PixelFormat, pixelFormats } from '../../formats/pixel-format.js';
import { Size } from '../../geometry/size.js';
import { SizeRange } from '../../geometry/size-range.js';
import { errorCode } from '../../linux/libc.js';
import { DeviceNode } from '../../v4l2/device-node.js';
import { VideoDevice } from '../../v4l2/video-device.js';
import { type Isp, type IspInput, type IspOutput, type IspParameters, pictureControls } from '../isp.js';
import type { Statistics } from '../statistics.js';
import { Hardware, yuvSpaceBeside } from './hardware.js';
import type { IspNodes } from './nodes.js';

const yuvSpaces: readonly ColorSpace[] = [colorSpaces.smpte170m, colorSpaces.rec709, colorSpaces.sycc];

function formatsAt(path: string): PixelFormat[] {
  const offered = DeviceNode.using(path, (node) => new VideoDevice(node).fourccs());
  return pixelFormats.filter((format) => formatInfo(format).v4l2.some((fourcc) => offered.includes(fourcc)));
}

function largestFirst<T extends { readonly size: Size }>(streams: readonly T[]): T[] {
  return streams.toSorted((a, b) => b.size.area - a.size.area);
}

/** The ISP of Raspberry Pi 4 and earlier. */
export class Bcm2835Isp implements Isp {
  readonly outputFormats: readonly PixelFormat[];
  readonly minInput = new Size(64, 64);
  readonly outputSizes = new SizeRange(this.minInput, new Size(16384, 16384), 2, 2);
  readonly maxOutputs = 2;
  readonly controls = pictureControls;
  readonly dmabuf = true;
  readonly #instances: readonly [IspNodes, ...IspNodes[]];
  readonly #inputFormats: readonly PixelFormat[];
  readonly #smallFormats: readonly PixelFormat[];
  #hardware: Hardware | undefined;

  constructor(instances: readonly [IspNodes, ...IspNodes[]]) {
    const [{ input, outputs }] = instances;
    const isPicture = (format: PixelFormat): boolean => ['yuv', 'rgb'].includes(formatInfo(format).encoding);
    this.#instances = instances;
    this.#inputFormats = formatsAt(input).filter(isRawFormat);
    this.outputFormats = formatsAt(outputs[0]).filter(isPicture);
    this.#smallFormats = formatsAt(outputs[1]).filter(isPicture);
  }

  accepts(format: PixelFormat): boolean {
    return this.#inputFormats.includes(format);
  }

  /** Rows are padded by a rule that differs between kernels, so the driver is asked. */
  layoutFor(format: PixelFormat, size: Size): FrameLayout {
    return DeviceNode.using(this.#instances[0].outputs[0], (node) => {
      const device = new VideoDevice(node);
      return device.tryFormat(device.wishFor(format, size))?.layout ?? frameLayout(format, size);
    });
  }

  /** The second output is scaled down from the first, and has fewer formats. The two share one colour space. */
  constrain(streams: readonly StreamConfiguration[]): void {
    const [main, small] = largestFirst(streams);
    if (main && small) {
      small.size = small.size.boundedTo(main.size);
      if (!this.#smallFormats.includes(small.pixelFormat)) small.pixelFormat = this.#smallFormats[0] ?? 'NV12';
    }
    if (!main) return;
    const { pixelFormat, size, colorSpace } = main;
    const canEncode =
      colorSpace &&
      formatInfo(pixelFormat).encoding === 'yuv' &&
      yuvSpaces.some((space) => sameColorSpace(space, colorSpace));
    main.colorSpace = canEncode ? colorSpace : colorSpaceFor(pixelFormat, size);
    if (small) small.colorSpace = yuvSpaceBeside(main);
  }

  async configure(input: IspInput, streams: readonly Stream[]): Promise<void> {
    this.release();
    this.#hardware = this.#takeInstance();
    await this.#hardware.configure(input, largestFirst(streams));
  }

  allocate(stream: Stream, count: number): FrameBuffer[] {
    return this.#configured.allocate(stream, count);
  }

  process(frame: FrameBuffer, outputs: readonly IspOutput[], parameters: IspParameters): Promise<Statistics> {
    return this.#configured.process(frame, outputs, parameters);
  }

  stop(): Promise<void> {
    return this.#configured.stop();
  }

  release(): void {
    this.#hardware?.close();
    this.#hardware = undefined;
  }

  get #configured(): Hardware {
    if (!this.#hardware) throw new Error('the ISP is not configured');
    return this.#hardware;
  }

  #takeInstance(): Hardware {
    for (const nodes of this.#instances) {
      try {
        return new Hardware(nodes);
      } catch (error) {
        if (errorCode(error) !== 'EBUSY') throw error;
      }
    }
    throw new CameraError('busy', 'The hardware ISP is in use. Unset TSCAMERA_ISP to develop in software.');
  }
}
