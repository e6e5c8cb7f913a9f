import { bayerOrders, formatInfo, type PixelFormat } from '../../../formats/pixel-format.js';
import { type FrameRateRange, lowestScoring, sizeDistance } from '../../../geometry/nearest.js';
import type { Flips } from '../../../geometry/orientation.js';
import { Point } from '../../../geometry/point.js';
import { Rectangle } from '../../../geometry/rectangle.js';
import { Size } from '../../../geometry/size.js';
import { SizeRange } from '../../../geometry/size-range.js';
import { v4l2 } from '../../../v4l2/device-node.js';
import type { BusFormat, SelectionTarget, SubdevicePad } from '../../../v4l2/subdevice.js';
import { ControlBank } from '../devices.js';
import { lensCodes } from './optics.js';
import { activeSize, wallColours } from './scene.js';

const c = v4l2.constants;

export const pixelRate = 182_400_000;
export const lineLength = 3448;
const exposureMargin = 4;
const maxFrameLength = 0xfffe;
const activeOrigin = new Point(8, 8);

export interface ChipMode {
  readonly size: Size;
  /** In the active area. */
  readonly crop: Rectangle;
}

const fullMode: ChipMode = { size: activeSize, crop: Rectangle.of(activeSize) };
const modes: readonly ChipMode[] = [
  fullMode,
  { size: new Size(1920, 1080), crop: new Rectangle(680, 692, 1920, 1080) },
  { size: new Size(1640, 1232), crop: Rectangle.of(activeSize) },
];

/** The world around the sensor and the error of its clock, as controls of its own: each with its minimum, maximum and default. */
const sceneControls = {
  scene_lux: [1, 200_000, 2000],
  scene_temperature: [2000, 12_000, 5000],
  scene_distance_mm: [80, 100_000, 1000],
  scene_wall: [0, wallColours.length - 1, 0],
  scene_noise: [0, 1000, 100],
  scene_mains_hz: [0, 400, 0],
  scene_window: [0, 1, 0],
  scene_motion: [0, 10, 0],
  clock_ppm: [-1000, 1000, 0],
} as const;
const sceneNames = Object.keys(sceneControls) as (keyof typeof sceneControls)[];
const firstSceneId = c.V4L2_CID_USER_BASE + 0xf000;

/** An IMX219 as its driver presents it: formats, selections, and controls whose ranges follow the mode. */
export class SimulatedChip implements SubdevicePad {
  readonly controls = new ControlBank((id, value) => this.#onChange(id, value));
  readonly lens = new ControlBank((id, value) => this.onWrite?.(id, value));
  readonly bitDepth: number;
  mode = fullMode;
  /** Told of each write, while the sensor streams. */
  onWrite: ((id: number, value: number) => void) | undefined;

  constructor(bitDepth: number) {
    this.bitDepth = bitDepth;
    const { controls } = this;
    controls.define(c.V4L2_CID_PIXEL_RATE, 'pixel_rate', [pixelRate, pixelRate, pixelRate]);
    controls.define(c.V4L2_CID_ANALOGUE_GAIN, 'analogue_gain', [0, 232, 0]);
    controls.define(c.V4L2_CID_HFLIP, 'horizontal_flip', [0, 1, 0]);
    controls.define(c.V4L2_CID_VFLIP, 'vertical_flip', [0, 1, 0]);
    for (const [index, name] of sceneNames.entries()) controls.define(firstSceneId + index, name, sceneControls[name]);
    this.lens.define(c.V4L2_CID_FOCUS_ABSOLUTE, 'focus_absolute', [0, lensCodes, 0]);
    this.setFormat({ code: 0, size: activeSize });
  }

  get flips(): Flips {
    return { horizontal: this.controls.get(c.V4L2_CID_HFLIP) > 0, vertical: this.controls.get(c.V4L2_CID_VFLIP) > 0 };
  }

  scene(name: keyof typeof sceneControls): number {
    return this.controls.get(firstSceneId + sceneNames.indexOf(name));
  }

  busCodes(): number[] {
    const { horizontal, vertical } = this.flips;
    const order = bayerOrders[Number(horizontal) + 2 * Number(vertical)];
    return [...formatInfo(`S${order}${this.bitDepth}` as PixelFormat).busCodes];
  }

  sizes(): SizeRange[] {
    return modes.map(({ size }) => new SizeRange(size));
  }

  setFormat({ size: wanted }: BusFormat): BusFormat {
    this.mode = lowestScoring(modes, ({ size }) => [sizeDistance(size, wanted)]) ?? fullMode;
    const { width, height } = this.mode.size;
    this.controls.define(c.V4L2_CID_HBLANK, 'horizontal_blanking', [
      lineLength - width,
      lineLength - width,
      lineLength - width,
    ]);
    this.controls.define(c.V4L2_CID_VBLANK, 'vertical_blanking', [32, maxFrameLength - height, 1062]);
    this.controls.set(c.V4L2_CID_VBLANK, 1062);
    return { code: this.busCodes()[0] ?? 0, size: this.mode.size };
  }

  selection(target: SelectionTarget): Rectangle {
    if (target === 'native') return new Rectangle(0, 0, 3296, 2480);
    return (target === 'crop' ? this.mode.crop : fullMode.crop).translatedBy(activeOrigin);
  }

  frameRates(): FrameRateRange[] {
    return [];
  }

  setFrameRate(): void {}

  #onChange(id: number, value: number): void {
    this.onWrite?.(id, value);
    if (id !== c.V4L2_CID_VBLANK) return;
    const longest = this.mode.size.height + value - exposureMargin;
    this.controls.define(c.V4L2_CID_EXPOSURE, 'exposure', [4, longest, Math.min(1600, longest)]);
  }
}
