import { CameraError } from '../camera/camera-error.js';
import type { CameraProperties } from '../controls/camera-properties.js';
import { formatInfo, isRawFormat, pixelFormats } from '../formats/pixel-format.js';
import { Fraction } from '../geometry/fraction.js';
import { clamp } from '../geometry/integers.js';
import type { FrameRateRange } from '../geometry/nearest.js';
import { type Flips, flipsBetween, noFlips, type Orientation } from '../geometry/orientation.js';
import { Rectangle } from '../geometry/rectangle.js';
import { Size } from '../geometry/size.js';
import type { SizeRange } from '../geometry/size-range.js';
import type { ControlInfo, ControlPort } from './device-controls.js';
import { v4l2 } from './device-node.js';
import { type SensorFacts, sensorFacts } from './sensor-facts.js';
import type { BusFormat, SubdevicePad } from './subdevice.js';

const c = v4l2.constants;

/** A mode's timing at its shortest line. Lengths are in lines. */
export interface SensorTiming {
  /** In microseconds. */
  readonly lineTime: number;
  readonly minFrameLength: number;
  readonly maxFrameLength: number;
  readonly minExposure: number;
  readonly frameLengthStep: number;
  readonly exposureStep: number;
  /** How much longer than the exposure a frame must be. */
  readonly exposureMargin: number;
}

/** How a mode joins neighbouring pixels. */
export interface Binning {
  /** Along each side: 1 or 2. Beyond that, most sensors skip pixels. */
  readonly factor: number;
  /** How much brighter that makes the picture. */
  readonly sensitivity: number;
}

export interface SensorMode {
  /** The bus code with no flip, a horizontal one, a vertical one, and both. Flips may change the Bayer order. */
  readonly codes: readonly number[];
  readonly bitDepth: number;
  readonly isRaw: boolean;
  /** Usually one size. */
  readonly sizes: SizeRange;
  /** Whether its smaller sizes are cut from the largest, and so lose some of the view. */
  readonly crops?: boolean;
  /** What the mode reads of the active area at its largest size, in native pixels. */
  readonly analogueCrop?: Rectangle;
  readonly timing?: SensorTiming;
  /** Empty if the driver gives no way to know or set them. */
  readonly frameRates: readonly FrameRateRange[];
}

export function busCodeOf(mode: SensorMode, { horizontal, vertical }: Flips): number {
  return mode.codes[Number(horizontal) + 2 * Number(vertical)] ?? 0;
}

const allFlips: readonly Flips[] = [0, 1, 2, 3].map((bits) => ({ horizontal: (bits & 1) > 0, vertical: bits > 1 }));
/** In lines; safe for a driver that does not tell. */
const usualExposureMargin = 8;
const locations = ['front', 'back', 'external'] as const;

/** An image sensor behind a subdevice. */
export class Sensor {
  readonly controls: ControlPort;
  readonly facts: SensorFacts | undefined;
  readonly properties: CameraProperties;
  /** How the picture lies with no flips. */
  readonly mounting: Orientation;
  readonly #pad: SubdevicePad;
  readonly #activeArea: Rectangle | undefined;
  readonly #canFlip: Flips;
  readonly #gainsInfo: ControlInfo | undefined;
  #notifiedGains = '';

  constructor(pad: SubdevicePad, model: string) {
    this.#pad = pad;
    this.controls = pad.controls;
    this.facts = sensorFacts(model);
    this.#gainsInfo = pad.controls.arrayInfo?.(c.V4L2_CID_NOTIFY_GAINS, 4);
    const isWritable = (id: number): boolean => pad.controls.info(id)?.readOnly === false;
    this.#canFlip = { horizontal: isWritable(c.V4L2_CID_HFLIP), vertical: isWritable(c.V4L2_CID_VFLIP) };

    const array = (pad.selection('native') ?? pad.selection('bounds'))?.size();
    this.#activeArea = pad.selection('default') ?? pad.selection('bounds');
    const cellSize = this.facts?.cellSize;
    const cell = cellSize ? new Size(cellSize, cellSize) : undefined;
    const rotation = pad.controls.info(c.V4L2_CID_CAMERA_SENSOR_ROTATION)?.default;
    const known = {
      Location: locations[pad.controls.info(c.V4L2_CID_CAMERA_ORIENTATION)?.default ?? -1],
      Rotation: rotation,
      UnitCellSize: cell,
      PixelArraySize: array,
      PixelArrayPhysicalSize: array && cell && new Size(array.width * cell.width, array.height * cell.height),
      PixelArrayActiveAreas: this.#activeArea && [this.#activeArea],
    };
    this.properties = {
      Model: model,
      ...Object.fromEntries(Object.entries(known).filter(([, value]) => value !== undefined)),
    };
    this.mounting = rotation === 90 || rotation === 180 || rotation === 270 ? `rotate-${rotation}` : 'rotate-0';
  }

  /** The flips that give an orientation; nothing if the sensor cannot. */
  flipsFor(orientation: Orientation): Flips | undefined {
    const flips = flipsBetween(this.mounting, orientation);
    const lacks = (axis: keyof Flips): boolean => flips?.[axis] === true && !this.#canFlip[axis];
    return lacks('horizontal') || lacks('vertical') ? undefined : flips;
  }

  /**
   * Drivers tell a mode's crop and timing only once it is set, and the effect of flips only once they are.
   * Without `maySet`, for a sensor that someone else has, the modes lack those.
   */
  findModes(maySet: boolean): SensorMode[] {
    const restore = maySet ? this.#remember() : undefined;
    try {
      return this.#findModes(maySet);
    } finally {
      restore?.();
    }
  }

  /** Gives what puts the sensor back as it is now, for users who set it up by other means. */
  #remember(): () => void {
    const { controls } = this;
    const format = this.#pad.format?.();
    const read = (ids: readonly number[]): (readonly [number, number])[] =>
      ids.filter((id) => controls.info(id)?.readOnly === false).map((id) => [id, controls.get(id)]);
    const flips = read([c.V4L2_CID_HFLIP, c.V4L2_CID_VFLIP]);
    const timing = read([c.V4L2_CID_HBLANK, c.V4L2_CID_VBLANK, c.V4L2_CID_EXPOSURE]);
    return () => {
      if (!format) return;
      for (const [id, value] of flips) controls.set(id, value);
      this.#pad.setFormat(format);
      for (const [id, value] of timing) controls.set(id, value);
    };
  }

  #findModes(maySet: boolean): SensorMode[] {
    const codeLists = allFlips
      .toReversed()
      .map((flips) => {
        if (maySet) this.#setFlips(flips);
        return this.#pad.busCodes();
      })
      .reverse();
    return (codeLists[0] ?? []).flatMap((code, index) => {
      const format = pixelFormats.find((candidate) => formatInfo(candidate).busCodes.includes(code));
      if (!format) return [];
      const codes = codeLists.map((list) => list[index] ?? code);
      return this.#pad.sizes(code).map((sizes) => {
        const bus = { code, size: sizes.max };
        const smallestCrop =
          maySet && !sizes.min.equals(sizes.max) ? this.#cropAt({ code, size: sizes.min }) : undefined;
        if (maySet) this.#setMode(bus, noFlips);
        const timing = maySet ? this.#readTiming(sizes.max) : undefined;
        const analogueCrop = maySet ? this.#readCrop() : undefined;
        const frameRates = this.#frameRates(bus, timing, isRawFormat(format));
        return {
          codes,
          bitDepth: formatInfo(format).bitDepth,
          isRaw: isRawFormat(format),
          sizes,
          crops: smallestCrop && analogueCrop && smallestCrop.size().area < analogueCrop.size().area,
          analogueCrop,
          timing,
          frameRates,
        };
      });
    });
  }

  /** Sets a mode, and gives it as it now is. The rate is for drivers that take one; the rest are paced by blanking. */
  configure(
    mode: SensorMode,
    size: Size,
    flips: Flips,
    rate: Fraction,
  ): { bus: BusFormat; timing?: SensorTiming; analogueCrop: Rectangle } {
    const code = busCodeOf(mode, flips);
    const bus = this.#setMode({ code, size }, flips);
    if (bus.code !== code || !bus.size.equals(size)) {
      throw new CameraError(
        'device',
        `The sensor ${this.properties.Model} chose ${bus.size} when set to ${size}. Try another sensor-config.`,
      );
    }
    this.#pad.setFrameRate(rate);
    return { bus, timing: this.#readTiming(size), analogueCrop: this.#readCrop() ?? Rectangle.of(size) };
  }

  /** A quad-Bayer sensor makes a Bayer pattern of its cells, and does that better if it knows the white balance. */
  notifyGains([red, blue]: readonly [number, number]): void {
    const info = this.#gainsInfo;
    if (!info) return;
    const codes = [blue, 1, 1, red].map((gain) => clamp(Math.round(gain * info.default), info.min, info.max));
    if (`${codes}` === this.#notifiedGains) return;
    this.#notifiedGains = `${codes}`;
    this.controls.setPayload?.(info.id, Buffer.from(Uint32Array.from(codes).buffer));
  }

  /** Of the mode that is set, whose frames have this size. */
  binning({ width }: Size): Binning {
    const scale = Math.max(Math.floor((this.#readCrop()?.width ?? width) / width + 0.1), 1);
    return { factor: Math.min(scale, 2), sensitivity: this.facts?.binsBrighter ? scale : 1 };
  }

  takesFrameRate(format: BusFormat): boolean {
    return this.#pad.frameRates(format).length > 0;
  }

  #setFlips(flips: Flips): void {
    if (this.#canFlip.horizontal) this.controls.set(c.V4L2_CID_HFLIP, Number(flips.horizontal));
    if (this.#canFlip.vertical) this.controls.set(c.V4L2_CID_VFLIP, Number(flips.vertical));
  }

  #setMode(format: BusFormat, flips: Flips): BusFormat {
    this.#setFlips(flips);
    const bus = this.#pad.setFormat(format);
    const lineBlanking = this.controls.info(c.V4L2_CID_HBLANK);
    if (lineBlanking && !lineBlanking.readOnly) this.controls.set(lineBlanking.id, lineBlanking.min);
    return bus;
  }

  #cropAt(format: BusFormat): Rectangle | undefined {
    this.#setMode(format, noFlips);
    return this.#readCrop();
  }

  #readCrop(): Rectangle | undefined {
    const crop = this.#pad.selection('crop');
    if (!crop || !this.#activeArea) return undefined;
    const inside = crop.boundedTo(this.#activeArea).translatedBy(this.#activeArea.topLeft().negated());
    return inside.size().area > 0 ? inside : undefined;
  }

  #readTiming(size: Size): SensorTiming | undefined {
    const [{ controls }, { width, height }] = [this, size];
    const [pixelRate, lineBlanking, blanking, exposure] = [
      c.V4L2_CID_PIXEL_RATE,
      c.V4L2_CID_HBLANK,
      c.V4L2_CID_VBLANK,
      c.V4L2_CID_EXPOSURE,
    ].map((id) => controls.info(id));
    const pixelsPerSecond = pixelRate ? controls.get(pixelRate.id) : 0;
    if (!lineBlanking || !blanking || pixelsPerSecond <= 0) return undefined;
    const frameLength = height + controls.get(blanking.id);
    const { least = 1, step = 1 } =
      this.facts?.exposureLines?.[this.binning(size).factor > 1 ? 'binned' : 'full'] ?? {};
    return {
      lineTime: ((this.facts?.lineLength ?? width + controls.get(lineBlanking.id)) * 1e6) / pixelsPerSecond,
      minFrameLength: blanking.readOnly ? frameLength : height + blanking.min,
      maxFrameLength: blanking.readOnly ? frameLength : height + blanking.max,
      minExposure: Math.max(exposure?.min ?? 1, least),
      frameLengthStep: blanking.step,
      exposureStep: Math.max(exposure?.step ?? 1, step),
      exposureMargin: this.#readExposureMargin(height, blanking),
    };
  }

  /**
   * A driver keeps the exposure's maximum that far below the frame's length, but some update it only when the blanking
   * changes, and not with the mode. So the blanking is changed, and changed back.
   */
  #readExposureMargin(height: number, { id, min, max, step, readOnly }: ControlInfo): number {
    const { controls } = this;
    const marginAt = (blanking: number): number => {
      if (!readOnly) controls.set(id, blanking);
      return height + blanking - (controls.info(c.V4L2_CID_EXPOSURE)?.max ?? Number.POSITIVE_INFINITY);
    };
    const now = controls.get(id);
    const other = readOnly ? now : now + step <= max ? now + step : Math.max(min, now - step);
    const [first, second] = [marginAt(other), marginAt(now)];
    return second > 0 && Math.abs(first - second) < step ? second : usualExposureMargin;
  }

  #frameRates(format: BusFormat, timing: SensorTiming | undefined, isRaw: boolean): FrameRateRange[] {
    const listed = this.#pad.frameRates(format);
    if (!timing || (listed.length > 0 && !isRaw)) return listed;
    const hundredths = (lines: number): number => 1e8 / (lines * timing.lineTime);
    // A mode that makes 29.9 fps is sold as 30, and is asked for as that.
    const fastest = hundredths(timing.minFrameLength);
    const nominal = Math.round(fastest / 100) * 100;
    const max = new Fraction(nominal > fastest && nominal < fastest * 1.005 ? nominal : Math.floor(fastest), 100);
    const min = new Fraction(Math.ceil(hundredths(timing.maxFrameLength)), 100);
    return [{ min: min.value < max.value ? min : max, max }];
  }
}
