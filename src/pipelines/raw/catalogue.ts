import { CameraError } from '../../camera/camera-error.js';
import type { CameraSettings, StreamConfiguration, StreamRole } from '../../camera/configuration.js';
import { bestSource } from '../../camera/mode-choice.js';
import type { StreamMode } from '../../camera/stream-mode.js';
import { listed } from '../../files/text.js';
import { colorSpaceFor } from '../../formats/color-space.js';
import { formatInfo, type PixelFormat } from '../../formats/pixel-format.js';
import { Fraction } from '../../geometry/fraction.js';
import { type FrameRateRange, lowestScoring, nearestFrameRate, sizeDistance } from '../../geometry/nearest.js';
import { type Flips, noFlips, type Orientation } from '../../geometry/orientation.js';
import { Size } from '../../geometry/size.js';
import { SizeRange } from '../../geometry/size-range.js';
import type { Isp } from '../../isp/isp.js';
import { busCodeOf, type SensorMode } from '../../v4l2/sensor.js';
import type { RawDevices } from './devices.js';

/** A sensor that tells no rate is slowed to the one asked for, by leaving frames out. */
const pacedRates: readonly FrameRateRange[] = [{ min: new Fraction(1), max: new Fraction(60) }];

/** How the sensor and the receiver are set for a configuration. */
export interface SensorChoice {
  readonly mode: SensorMode;
  readonly size: Size;
  readonly flips: Flips;
  /** What the receiver writes. */
  readonly pixelFormat: PixelFormat;
  /** The index of the stream that gets the receiver's own buffers, if any does. */
  readonly directStream?: number;
}

function invalid(reason: string): never {
  throw new CameraError('invalid-configuration', reason);
}

function ratesOf({ frameRates }: SensorMode): readonly FrameRateRange[] {
  return frameRates.length > 0 ? frameRates : pacedRates;
}

/** What a raw camera can do, and which sensor mode does it best. */
export class Catalogue {
  /** False for a sensor with an ISP of its own, whose frames pass straight through. */
  readonly develops: boolean;
  readonly sensorModes: readonly SensorMode[];
  readonly largest: Size;
  /** For a sensor that has both kinds, the modes whose frames it finishes itself. */
  readonly finished?: Catalogue;
  readonly #isp: Isp;
  readonly #formats = new Map<number, PixelFormat[]>();
  readonly #flips: (orientation: Orientation) => Flips | undefined;
  readonly #mounting: Orientation;

  constructor(devices: RawDevices, isp: Isp, found: readonly SensorMode[]) {
    const { sensor, receiver } = devices;
    this.#isp = isp;
    this.#flips = (orientation) => sensor.flipsFor(orientation);
    this.#mounting = sensor.mounting;
    for (const { codes, isRaw } of found) {
      for (const code of codes) {
        if (!this.#formats.has(code))
          this.#formats.set(
            code,
            receiver.formats(code).filter((format) => !isRaw || isp.accepts(format)),
          );
      }
    }
    const usable = found.filter((mode) => this.#formatsOf(mode, noFlips).length > 0);
    this.develops = usable.some(({ isRaw }) => isRaw);
    this.sensorModes = usable.filter(({ isRaw }) => isRaw === this.develops);
    this.largest = lowestScoring(this.sensorModes, ({ sizes }) => [-sizes.max.area])?.sizes.max ?? new Size();
    const others = usable.filter((mode) => !this.sensorModes.includes(mode));
    if (others.length > 0) this.finished = new Catalogue(devices, isp, others);
  }

  /** The sensor's own finished frames cost nothing, so they serve wherever they are just what is asked for. */
  suiting({ streams: [stream, ...others], sensor, orientation, frameRate }: CameraSettings): Catalogue {
    if (!this.finished || !stream || others.length > 0 || sensor) return this;
    const isNative = this.finished
      .modes(stream.role, orientation)
      .some(
        ({ pixelFormat, sizes, frameRates }) =>
          pixelFormat === stream.pixelFormat &&
          sizes.contains(stream.size) &&
          nearestFrameRate(frameRates, frameRate).equals(frameRate),
      );
    return isNative ? this.finished : this;
  }

  modes(role: StreamRole, orientation: Orientation): StreamMode[] {
    if (this.#isDirect(role)) {
      const flips = this.#flips(orientation) ?? noFlips;
      return this.sensorModes.flatMap((mode) =>
        this.#formatsOf(mode, flips).map((pixelFormat) => ({
          pixelFormat,
          sizes: mode.sizes,
          frameRates: ratesOf(mode),
        })),
      );
    }
    if (role === 'raw') return [];
    // A mode offers what it need not enlarge, and the largest offers all the rest.
    const { min, max, hStep, vStep } = this.#isp.outputSizes;
    const shapes = new Map<string, Omit<StreamMode, 'pixelFormat'>>();
    for (const mode of this.sensorModes) {
      const sizes = new SizeRange(
        min,
        mode.sizes.max.equals(this.largest) ? max : mode.sizes.max.boundedTo(max).expandedTo(min),
        hStep,
        vStep,
      );
      shapes.set(`${sizes} ${JSON.stringify(ratesOf(mode))}`, { sizes, frameRates: ratesOf(mode) });
    }
    return this.#isp.outputFormats.flatMap((pixelFormat) =>
      [...shapes.values()].map((shape) => ({ pixelFormat, ...shape })),
    );
  }

  /** Adjusts the settings, and says how they are met. */
  choose(settings: CameraSettings, { receiver }: RawDevices): SensorChoice {
    const direct = settings.streams.filter(({ role }) => this.#isDirect(role));
    const processed = settings.streams.filter((stream) => !direct.includes(stream));
    if (!this.develops && (direct.length > 1 || processed.length > 0))
      invalid('It delivers one stream at a time, and no raw one.');
    if (direct.length > 1 || processed.length > this.#isp.maxOutputs) {
      invalid(`It delivers at most one raw stream and ${this.#isp.maxOutputs} processed ones.`);
    }
    if (!this.#flips(settings.orientation))
      settings.orientation = this.#flips('rotate-0') ? 'rotate-0' : this.#mounting;
    const flips = this.#flips(settings.orientation) ?? noFlips;
    this.#adjustProcessed(processed);

    const [stream] = direct;
    const { mode, size } = this.#bestMode(settings, stream, processed, flips);
    settings.frameRate = nearestFrameRate(ratesOf(mode), settings.frameRate);
    // Packed frames take the least memory and bandwidth.
    const isPacked = (format: PixelFormat): boolean => formatInfo(format).packed === true;
    const wantsPacked = stream ? isPacked(stream.pixelFormat) : true;
    const pixelFormat =
      lowestScoring(this.#formatsOf(mode, flips), (format) => [
        Number(format !== stream?.pixelFormat),
        Number(isPacked(format) !== wantsPacked),
      ]) ?? invalid('Its receiver cannot take the frames in that orientation.');
    const described =
      receiver.describe(pixelFormat, size) ?? invalid(`Its receiver cannot write ${size} ${pixelFormat}.`);
    if (stream) Object.assign(stream, { pixelFormat, size }, described);
    if (this.develops) settings.source = { pixelFormat, size };
    return { mode, size, flips, pixelFormat, directStream: stream && settings.streams.indexOf(stream) };
  }

  #isDirect(role: StreamRole): boolean {
    return (role === 'raw') === this.develops;
  }

  #formatsOf(mode: SensorMode, flips: Flips): readonly PixelFormat[] {
    return this.#formats.get(busCodeOf(mode, flips)) ?? [];
  }

  #adjustProcessed(streams: readonly StreamConfiguration[]): void {
    const isp = this.#isp;
    for (const stream of streams) {
      if (!isp.outputFormats.includes(stream.pixelFormat)) stream.pixelFormat = isp.outputFormats[0] ?? 'NV12';
      stream.size = isp.outputSizes.nearest(stream.size);
    }
    isp.constrain?.(streams);
    for (const stream of streams) {
      stream.colorSpace = colorSpaceFor(stream.pixelFormat, stream.size, stream.colorSpace);
      stream.layout = isp.layoutFor(stream.pixelFormat, stream.size);
    }
  }

  #candidates({ sensor }: CameraSettings): readonly SensorMode[] {
    if (!sensor) return this.sensorModes;
    const matching = this.sensorModes.filter(
      (mode) => mode.bitDepth === sensor.bitDepth && mode.sizes.contains(sensor.size),
    );
    if (matching.length > 0) return matching;
    const known = [...new Set(this.sensorModes.map(({ sizes, bitDepth }) => `${sizes} at ${bitDepth} bits`))];
    return invalid(`Its sensor has no mode of ${sensor.size} at ${sensor.bitDepth} bits; it has ${listed(known)}.`);
  }

  #bestMode(
    settings: CameraSettings,
    direct: StreamConfiguration | undefined,
    processed: readonly StreamConfiguration[],
    flips: Flips,
  ): { mode: SensorMode; size: Size } {
    const needed = processed.reduce((size, stream) => size.expandedTo(stream.size), new Size(2, 2));
    const choices = this.#candidates(settings).map((mode) => {
      const size = mode.sizes.nearest(
        settings.sensor?.size ?? direct?.size ?? (mode.crops ? mode.sizes.max : needed.alignedUpTo(2, 2)),
      );
      const hasFormat = direct && this.#formatsOf(mode, flips).includes(direct.pixelFormat);
      return {
        mode,
        size,
        frameRate: nearestFrameRate(ratesOf(mode), settings.frameRate),
        view: mode.analogueCrop?.size(),
        demands: [
          direct ? sizeDistance(size, direct.size) : 0,
          direct && !hasFormat ? 1 + Math.abs(mode.bitDepth - formatInfo(direct.pixelFormat).bitDepth) : 0,
        ],
        costs: [Number(mode.bitDepth < 10), size.area, -Math.min(mode.bitDepth, 12)],
      };
    });
    const best = bestSource(choices, needed, settings.variableRate ? undefined : settings.frameRate);
    return best ?? invalid('Its sensor has no format that its receiver can write.');
  }
}
