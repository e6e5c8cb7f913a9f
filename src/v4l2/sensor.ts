import { CameraError } from '../camera/camera-error.js';
import type { CameraProperties } from '../controls/camera-properties.js';
import { formatInfo, isRawFormat, pixelFormats } from '../formats/pixel-format.js';
import { Fraction } from '../geometry/fraction.js';
import type { FrameRateRange } from '../geometry/nearest.js';
import { type Flips, flipsBetween, noFlips, type Orientation } from '../geometry/orientation.js';
import { Rectangle } from '../geometry/rectangle.js';
import { Size } from '../geometry/size.js';
import type { SizeRange } from '../geometry/size-range.js';
import type { ControlPort } from './device-controls.js';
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
  /** How much longer than the exposure a frame must be. */
  readonly exposureMargin: number;
}

export interface SensorMode {
  /** The bus code with no flip, a horizontal one, a vertical one, and both. Flips may change the Bayer order. */
  readonly codes: readonly number[];
  readonly bitDepth: number;
  readonly isRaw: boolean;
  /** Usually one size. */
  readonly sizes: SizeRange;
  /** What the mode reads of the active area, in native pixels. */
  readonly analogueCrop?: Rectangle;
  readonly timing?: SensorTiming;
  /** Empty if the driver gives no way to know or set them. */
  readonly frameRates: readonly FrameRateRange[];
}

export function busCodeOf(mode: SensorMode, { horizontal, vertical }: Flips): number {
  return mode.codes[Number(horizontal) + 2 * Number(vertical)] ?? 0;
}

const allFlips: readonly Flips[] = [0, 1, 2, 3].map((bits) => ({ horizontal: (bits & 1) > 0, vertical: bits > 1 }));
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

  constructor(pad: SubdevicePad, model: string) {
    this.#pad = pad;
    this.controls = pad.controls;
    this.facts = sensorFacts(model);
    const isWritable = (id: number): boolean => pad.controls.info(id)?.readOnly === false;
    this.#canFlip = { horizontal: isWritable(c.V4L2_CID_HFLIP), vertical: isWritable(c.V4L2_CID_VFLIP) };

    const array = (pad.selection('native') ?? pad.selection('bounds'))?.size();
    this.#activeArea = pad.selection('default') ?? pad.selection('bounds');
    const cell = this.facts && new Size(this.facts.cellSize, this.facts.cellSize);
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
        if (maySet) this.#setMode(bus, noFlips);
        const timing = maySet ? this.#readTiming(sizes.max) : undefined;
        const analogueCrop = maySet ? this.#readCrop() : undefined;
        const frameRates = this.#frameRates(bus, timing, isRawFormat(format));
        return {
          codes,
          bitDepth: formatInfo(format).bitDepth,
          isRaw: isRawFormat(format),
          sizes,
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

  #readCrop(): Rectangle | undefined {
    const crop = this.#pad.selection('crop');
    if (!crop || !this.#activeArea) return undefined;
    const inside = crop.boundedTo(this.#activeArea).translatedBy(this.#activeArea.topLeft().negated());
    return inside.size().area > 0 ? inside : undefined;
  }

  #readTiming({ width, height }: Size): SensorTiming | undefined {
    const { controls } = this;
    const [pixelRate, lineBlanking, blanking, exposure] = [
      c.V4L2_CID_PIXEL_RATE,
      c.V4L2_CID_HBLANK,
      c.V4L2_CID_VBLANK,
      c.V4L2_CID_EXPOSURE,
    ].map((id) => controls.info(id));
    const pixelsPerSecond = pixelRate ? controls.get(pixelRate.id) : 0;
    if (!lineBlanking || !blanking || pixelsPerSecond <= 0) return undefined;
    const frameLength = height + controls.get(blanking.id);
    return {
      lineTime: ((width + controls.get(lineBlanking.id)) * 1e6) / pixelsPerSecond,
      minFrameLength: blanking.readOnly ? frameLength : height + blanking.min,
      maxFrameLength: blanking.readOnly ? frameLength : height + blanking.max,
      minExposure: Math.max(exposure?.min ?? 1, 1),
      // A driver keeps the exposure's maximum that far below the frame's length; one that does not gets a safe guess.
      exposureMargin: exposure && exposure.max < frameLength ? frameLength - exposure.max : 8,
    };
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
