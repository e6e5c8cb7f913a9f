import { CameraError } from '../camera/camera-error.js';
import type { FieldOrder } from '../camera/configuration.js';
import { opaqueLayout } from '../formats/frame-layout.js';
import { formatInfo, type PixelFormat } from '../formats/pixel-format.js';
import { type VideoStandard, videoStandards } from '../formats/video-standard.js';
import { Fraction } from '../geometry/fraction.js';
import type { FrameRateRange } from '../geometry/nearest.js';
import { Size } from '../geometry/size.js';
import { SizeRange } from '../geometry/size-range.js';
import { DeviceControls } from './device-controls.js';
import { type DeviceNode, type V4l2Struct, v4l2 } from './device-node.js';
import {
  type BufferFormat,
  decodeFormat,
  emptyFormat,
  encodeFormat,
  type FormatWish,
  fourccToNumber,
  fourccToText,
  type VideoFormat,
} from './video-format.js';

const c = v4l2.constants;
/** A stepwise range of intervals with more members than this is offered as a continuous one. */
const maxListedRates = 64;

function rateOf(seconds: number, frames: number): Fraction | undefined {
  // GStreamer's fractions are signed 32-bit numbers, and v4l2loopback reports the whole unsigned range.
  const excess = Math.ceil(Math.max(seconds, frames) / (2 ** 31 - 1));
  return seconds > 0 && frames > 0 ? new Fraction(Math.ceil(frames / excess), Math.ceil(seconds / excess)) : undefined;
}

/** A /dev/video node: what it is, and its formats, sizes and rates. Buffers are in `BufferQueue`. */
export class VideoDevice {
  readonly node: DeviceNode;
  readonly controls: DeviceControls;
  readonly driver: string;
  readonly card: string;
  readonly busInfo: string;
  readonly kind: 'capture' | 'metadata' | 'output' | 'other';
  /** Whether the node says that it is one end of a media graph. Older drivers do not. */
  readonly needsGraph: boolean;
  readonly bufferType: number;

  constructor(node: DeviceNode) {
    this.node = node;
    this.controls = new DeviceControls(node);
    const capability = node.call('VIDIOC_QUERYCAP', v4l2.struct('v4l2_capability'));
    this.driver = capability.text('driver');
    this.card = capability.text('card');
    this.busInfo = capability.text('bus_info');
    const perNode = capability.get('capabilities') & c.V4L2_CAP_DEVICE_CAPS;
    const has = (bits: number): boolean => (capability.get(perNode ? 'device_caps' : 'capabilities') & bits) !== 0;
    const kinds = [
      [c.V4L2_CAP_VIDEO_CAPTURE, 'capture', c.V4L2_BUF_TYPE_VIDEO_CAPTURE],
      [c.V4L2_CAP_VIDEO_CAPTURE_MPLANE, 'capture', c.V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE],
      [c.V4L2_CAP_META_CAPTURE, 'metadata', c.V4L2_BUF_TYPE_META_CAPTURE],
      [c.V4L2_CAP_VIDEO_OUTPUT, 'output', c.V4L2_BUF_TYPE_VIDEO_OUTPUT],
    ] as const;
    const usable = has(c.V4L2_CAP_STREAMING) && !has(c.V4L2_CAP_VIDEO_M2M | c.V4L2_CAP_VIDEO_M2M_MPLANE);
    const found = usable ? kinds.find(([bit]) => has(bit)) : undefined;
    this.kind = found?.[1] ?? 'other';
    this.bufferType = found?.[2] ?? 0;
    this.needsGraph = has(c.V4L2_CAP_IO_MC);
  }

  /** With a media bus code, only the formats that a receiver can make of it. */
  fourccs(busCode = 0): string[] {
    const entryAt = (index: number): V4l2Struct<'v4l2_fmtdesc'> =>
      v4l2.struct('v4l2_fmtdesc').assign({ index, type: this.bufferType, mbus_code: busCode });
    return this.node.enumerate('VIDIOC_ENUM_FMT', entryAt).map((entry) => fourccToText(entry.get('pixelformat')));
  }

  sizes(fourcc: string): SizeRange[] {
    const entryAt = (index: number): V4l2Struct<'v4l2_frmsizeenum'> =>
      v4l2.struct('v4l2_frmsizeenum').assign({ index, pixel_format: fourccToNumber(fourcc) });
    const listed = this.node.enumerate('VIDIOC_ENUM_FRAMESIZES', entryAt).map((entry) => {
      if (entry.get('type') === c.V4L2_FRMSIZE_TYPE_DISCRETE) {
        return new SizeRange(new Size(entry.get('discrete.width'), entry.get('discrete.height')));
      }
      const min = new Size(entry.get('stepwise.min_width'), entry.get('stepwise.min_height'));
      const max = new Size(entry.get('stepwise.max_width'), entry.get('stepwise.max_height'));
      return new SizeRange(
        min,
        max.expandedTo(min),
        entry.get('stepwise.step_width'),
        entry.get('stepwise.step_height'),
      );
    });
    if (listed.length > 0) return listed;
    // Capture cards often list no sizes, and show their limits only by adjusting what they are asked.
    const [min, max] = [1, 16384].map((side) => this.tryFormat({ fourcc, size: new Size(side, side) })?.size);
    return min && max ? [new SizeRange(min, max.expandedTo(min), 2, 2)] : [];
  }

  /** Empty if the driver does not list them. */
  frameRates(fourcc: string, { width, height }: Size): FrameRateRange[] {
    const entryAt = (index: number): V4l2Struct<'v4l2_frmivalenum'> =>
      v4l2.struct('v4l2_frmivalenum').assign({ index, pixel_format: fourccToNumber(fourcc), width, height });
    return this.node.enumerate('VIDIOC_ENUM_FRAMEINTERVALS', entryAt).flatMap((entry) => {
      const rateAt = (at: 'discrete' | `stepwise.${'min' | 'max' | 'step'}`): Fraction | undefined =>
        rateOf(entry.get(`${at}.numerator`), entry.get(`${at}.denominator`));
      const isDiscrete = entry.get('type') === c.V4L2_FRMIVAL_TYPE_DISCRETE;
      const max = rateAt(isDiscrete ? 'discrete' : 'stepwise.min');
      const min = rateAt(isDiscrete ? 'discrete' : 'stepwise.max');
      const step = entry.get('type') === c.V4L2_FRMIVAL_TYPE_STEPWISE ? rateAt('stepwise.step') : undefined;
      return min && max ? steppedRates(min, max, step) : [];
    });
  }

  frameRate(): Fraction | undefined {
    const parameters = this.node.ask('VIDIOC_G_PARM', v4l2.struct('v4l2_streamparm').set('type', this.bufferType));
    if (!parameters) return undefined;
    return rateOf(
      parameters.get('parm.capture.timeperframe.numerator'),
      parameters.get('parm.capture.timeperframe.denominator'),
    );
  }

  /** A driver with a fixed rate ignores this. */
  setFrameRate({ numerator, denominator }: Fraction): void {
    const parameters = v4l2.struct('v4l2_streamparm').assign({
      type: this.bufferType,
      'parm.capture.timeperframe.numerator': denominator,
      'parm.capture.timeperframe.denominator': numerator,
    });
    this.node.ask('VIDIOC_S_PARM', parameters);
  }

  format(): VideoFormat | undefined {
    const format = this.node.ask('VIDIOC_G_FMT', emptyFormat(this.bufferType));
    return format && decodeFormat(format);
  }

  /** Some formats have several fourccs, and this picks one that the driver has. */
  wishFor(format: PixelFormat, size: Size): FormatWish {
    const { v4l2: fourccs } = formatInfo(format);
    const offered = fourccs.length > 1 ? this.fourccs() : fourccs;
    return { fourcc: fourccs.find((fourcc) => offered.includes(fourcc)) ?? '    ', size };
  }

  /** Without `bytes`, the buffers keep the size that the driver has for them. */
  setMetadataFormat(fourcc: string, bytes?: number): BufferFormat {
    const format = this.node.call('VIDIOC_G_FMT', emptyFormat(this.bufferType));
    format.set('fmt.meta.dataformat', fourccToNumber(fourcc));
    if (bytes) format.set('fmt.meta.buffersize', bytes);
    const size = this.node.call('VIDIOC_S_FMT', format).get('fmt.meta.buffersize');
    return { layout: opaqueLayout(size), memorySizes: [size] };
  }

  /** What `setFormat` would give. */
  tryFormat(wish: FormatWish): VideoFormat | undefined {
    const answer = this.node.ask('VIDIOC_TRY_FMT', encodeFormat(this.bufferType, wish));
    const format = answer && decodeFormat(answer);
    return format?.fields === 'single' && !wish.interlaced ? this.tryFormat({ ...wish, interlaced: true }) : format;
  }

  /** Throws unless the driver takes the pixel format and the size as they are. */
  async setFormat(wish: FormatWish): Promise<VideoFormat> {
    const format = decodeFormat(await this.node.callSlowly('VIDIOC_S_FMT', encodeFormat(this.bufferType, wish)));
    if (format?.fourcc === wish.fourcc && format.size.equals(wish.size)) return format;
    const given = format ? `${format.size} ${format.fourcc}` : 'an unknown format';
    throw new CameraError('device', `${this.node.path} answered ${given} when set to ${wish.size} ${wish.fourcc}.`);
  }

  /** A pixel's width over its height; nothing for square ones. */
  pixelAspect(): Fraction | undefined {
    const answer = this.node.ask('VIDIOC_CROPCAP', v4l2.struct('v4l2_cropcap').set('type', this.bufferType));
    const [height, width] = [answer?.get('pixelaspect.numerator'), answer?.get('pixelaspect.denominator')];
    return width && height && width !== height ? new Fraction(width, height) : undefined;
  }

  /** The order of interleaved fields where the format leaves it to the standard: 525 lines send the bottom one first. */
  standardFieldOrder(): FieldOrder {
    const standard = this.node.ask('VIDIOC_G_STD', { bytes: Buffer.alloc(8) })?.bytes.readUInt32LE() ?? 0;
    return standard !== 0 && (standard & ~c.V4L2_STD_525_60) === 0 ? 'bottom-field-first' : 'top-field-first';
  }

  /** False if the input takes no such standard. */
  setStandard(standard: VideoStandard): boolean {
    const bytes = Buffer.alloc(8);
    bytes.writeUInt32LE(videoStandards[standard]);
    return this.node.ask('VIDIOC_S_STD', { bytes }) !== undefined;
  }

  /** An HDMI input keeps its old timings until it is told to take those of the signal. */
  lockToSignal(): void {
    try {
      this.node.call('VIDIOC_S_DV_TIMINGS', this.node.call('VIDIOC_QUERY_DV_TIMINGS', v4l2.struct('v4l2_dv_timings')));
    } catch {
      // Not such an input, or no signal: the timings that it has are the best there are.
    }
  }
}

/** Steps are even in time, so they are uneven in rate. */
export function steppedRates(min: Fraction, max: Fraction, step: Fraction | undefined): FrameRateRange[] {
  const steps = step ? Math.floor((1 / min.value - 1 / max.value) * step.value + 1e-6) : Number.POSITIVE_INFINITY;
  if (!step || steps >= maxListedRates) return [{ min, max }];
  return Array.from({ length: steps + 1 }, (_, index) => {
    const seconds = max.denominator * step.numerator + index * step.denominator * max.numerator;
    const rate = new Fraction(max.numerator * step.numerator, seconds);
    return { min: rate, max: rate };
  });
}
