import { Fraction } from '../geometry/fraction.js';
import type { FrameRateRange } from '../geometry/nearest.js';
import { Rectangle } from '../geometry/rectangle.js';
import { Size } from '../geometry/size.js';
import { SizeRange } from '../geometry/size-range.js';
import { type ControlPort, DeviceControls } from './device-controls.js';
import { type DeviceNode, type V4l2Struct, v4l2 } from './device-node.js';

const c = v4l2.constants;
const which = c.V4L2_SUBDEV_FORMAT_ACTIVE;

/** What travels along a link. */
export interface BusFormat {
  readonly code: number;
  readonly size: Size;
  /** The kernel's own struct, whose colour fields must match across a link although we do not read them. */
  readonly bytes?: Buffer;
}

const selectionTargets = {
  crop: c.V4L2_SEL_TGT_CROP,
  default: c.V4L2_SEL_TGT_CROP_DEFAULT,
  bounds: c.V4L2_SEL_TGT_CROP_BOUNDS,
  native: c.V4L2_SEL_TGT_NATIVE_SIZE,
};
export type SelectionTarget = keyof typeof selectionTargets;

/** One pad of a subdevice: a driver's, or something that acts as one. */
export interface SubdevicePad {
  readonly controls: ControlPort;
  busCodes(): number[];
  sizes(code: number): SizeRange[];
  /** Absent where nothing outlives this process. */
  format?(): BusFormat | undefined;
  /** Gives what the driver made of it. */
  setFormat(format: BusFormat): BusFormat;
  selection(target: SelectionTarget): Rectangle | undefined;
  /** For drivers that take a frame interval instead of blanking. Empty if this one does not. */
  frameRates(format: BusFormat): FrameRateRange[];
  setFrameRate(rate: Fraction): void;
}

function readFormat(format: V4l2Struct<'v4l2_subdev_format'>): BusFormat {
  const size = new Size(format.get('format.width'), format.get('format.height'));
  return { code: format.get('format.code'), size, bytes: format.slice('format') };
}

export class KernelSubdevicePad implements SubdevicePad {
  readonly controls: DeviceControls;
  readonly #node: DeviceNode;
  readonly #pad: number;

  constructor(node: DeviceNode, pad: number) {
    this.controls = new DeviceControls(node);
    this.#node = node;
    this.#pad = pad;
  }

  busCodes(): number[] {
    return this.#node
      .enumerate('VIDIOC_SUBDEV_ENUM_MBUS_CODE', (index) =>
        v4l2.struct('v4l2_subdev_mbus_code_enum').assign({ pad: this.#pad, index, which }),
      )
      .map((entry) => entry.get('code'));
  }

  sizes(code: number): SizeRange[] {
    return this.#node
      .enumerate('VIDIOC_SUBDEV_ENUM_FRAME_SIZE', (index) =>
        v4l2.struct('v4l2_subdev_frame_size_enum').assign({ pad: this.#pad, index, code, which }),
      )
      .map((entry) => {
        const min = new Size(entry.get('min_width'), entry.get('min_height'));
        // No step is reported; even sizes keep Bayer quads and chroma pairs whole.
        return new SizeRange(min, new Size(entry.get('max_width'), entry.get('max_height')).expandedTo(min), 2, 2);
      });
  }

  /** Nothing for a subdevice that passes on whatever it gets. */
  format(): BusFormat | undefined {
    const format = this.#node.ask(
      'VIDIOC_SUBDEV_G_FMT',
      v4l2.struct('v4l2_subdev_format').assign({ pad: this.#pad, which }),
    );
    return format && readFormat(format);
  }

  setFormat(wanted: BusFormat): BusFormat {
    const format = v4l2
      .struct('v4l2_subdev_format')
      .assign({ pad: this.#pad, which, 'format.field': c.V4L2_FIELD_NONE });
    if (wanted.bytes) format.fill('format', wanted.bytes);
    format.assign({
      'format.code': wanted.code,
      'format.width': wanted.size.width,
      'format.height': wanted.size.height,
    });
    return this.#node.ask('VIDIOC_SUBDEV_S_FMT', format) ? readFormat(format) : (this.format() ?? wanted);
  }

  selection(target: SelectionTarget): Rectangle | undefined {
    const found = this.#node.ask('VIDIOC_SUBDEV_G_SELECTION', this.#selection(selectionTargets[target]));
    return found && new Rectangle(found.get('r.left'), found.get('r.top'), found.get('r.width'), found.get('r.height'));
  }

  /** Undoes any cropping and scaling that an earlier program left on the pad. */
  passWhole({ width, height }: Size): void {
    for (const target of [c.V4L2_SEL_TGT_CROP, c.V4L2_SEL_TGT_COMPOSE]) {
      this.#node.ask(
        'VIDIOC_SUBDEV_S_SELECTION',
        this.#selection(target).assign({ 'r.width': width, 'r.height': height }),
      );
    }
  }

  frameRates({ code, size: { width, height } }: BusFormat): FrameRateRange[] {
    const fields = { pad: this.#pad, code, width, height, which };
    return this.#node
      .enumerate('VIDIOC_SUBDEV_ENUM_FRAME_INTERVAL', (index) =>
        v4l2.struct('v4l2_subdev_frame_interval_enum').assign({ ...fields, index }),
      )
      .filter((entry) => entry.get('interval.numerator') > 0)
      .map((entry) => new Fraction(entry.get('interval.denominator'), entry.get('interval.numerator')))
      .map((rate) => ({ min: rate, max: rate }));
  }

  setFrameRate({ numerator, denominator }: Fraction): void {
    const fields = { pad: this.#pad, 'interval.numerator': denominator, 'interval.denominator': numerator };
    this.#node.ask('VIDIOC_SUBDEV_S_FRAME_INTERVAL', v4l2.struct('v4l2_subdev_frame_interval').assign(fields));
  }

  #selection(target: number): V4l2Struct<'v4l2_subdev_selection'> {
    return v4l2.struct('v4l2_subdev_selection').assign({ pad: this.#pad, which, target });
  }
}
