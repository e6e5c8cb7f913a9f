import type { FrameBuffer } from '../../../camera/frame-buffer.js';
import type { FrameLayout } from '../../../formats/frame-layout.js';
import { formatInfo, type PixelFormat } from '../../../formats/pixel-format.js';
import { native } from '../../../isp/native.js';
import { nativeFunction } from '../../../linux/native-library.js';
import { lineLength, pixelRate, type SimulatedChip } from './chip.js';
import { blackLevel, blurOf, colourCast, falloff, flickerOf, luxScale, sensorColour } from './optics.js';
import { activeSize, scenePatches, walker, wallColours, windowLight } from './scene.js';

const paint = nativeFunction('void ts_sensor_paint(void *view)');
const expose = nativeFunction('void ts_sensor_expose(void *view, void *exposure)');

/** As shares of white at a gain of 1: the noise of reading out, and what one electron adds. */
const readNoise = 0.0005;
const electron = 0.0002;

/** The state of the sensor and of its world during one frame. */
export interface Shot {
  readonly sequence: number;
  /** When its first row is read, in seconds. */
  readonly start: number;
  /** In microseconds. */
  readonly exposureTime: number;
  readonly gain: number;
  readonly lux: number;
  readonly temperature: number;
  /** In dioptres. */
  readonly focusError: number;
}

/** The same on every run, and near enough to normal: the sum of twelve uniform numbers. */
function noiseTable(): Float32Array {
  let state = 1;
  const uniform = (): number => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state / 2 ** 32;
  };
  return Float32Array.from({ length: native.constants.TS_SENSOR_NOISE_LENGTH }, () => {
    let sum = -6;
    for (let term = 0; term < 12; term++) sum += uniform();
    return sum;
  });
}

/** Draws the frames of one mode. The scene is painted once; each frame only scales it and adds noise. */
export class Renderer {
  readonly #chip: SimulatedChip;
  readonly #view = native.struct('ts_sensor_view');
  readonly #exposure = native.struct('ts_sensor_exposure');
  readonly #redSite: number;
  readonly #rowLight: Float32Array;
  #painted: string | undefined;
  /** What white paper is painted as. A window needs room above that. */
  #paper = 65535;

  constructor(chip: SimulatedChip, format: PixelFormat, { stride }: FrameLayout) {
    this.#chip = chip;
    const { size, crop } = chip.mode;
    const { horizontal, vertical } = chip.flips;
    const step = crop.width / size.width;
    this.#redSite = Number(horizontal) + 2 * Number(vertical);
    this.#view
      .point('sharp', new Uint16Array(size.area))
      .point('blurred', new Uint16Array(size.area))
      .assign({
        width: size.width,
        height: size.height,
        left: horizontal ? crop.x + crop.width - step : crop.x,
        top: vertical ? crop.y + crop.height - step : crop.y,
        step_x: horizontal ? -step : step,
        step_y: vertical ? -step : step,
        red_column: Number(horizontal),
        red_row: Number(vertical),
        centre_x: activeSize.width / 2,
        centre_y: activeSize.height / 2,
        falloff,
      });
    const { bitDepth, packed } = formatInfo(format);
    this.#rowLight = new Float32Array(size.height);
    this.#exposure
      .point('noise', noiseTable())
      .point('row_light', this.#rowLight)
      .assign({ stride, bit_depth: bitDepth, packed: Number(packed) });
  }

  /** Paints the scene, if it has changed. */
  async prepare(): Promise<void> {
    const [wall, window] = [this.#chip.scene('scene_wall'), this.#chip.scene('scene_window')];
    if (`${wall} ${window}` === this.#painted) return;
    this.#paper = 65535 / (window ? windowLight : 1);
    const patches = scenePatches(wallColours[wall], window > 0).map(({ area, colour, pattern }) => {
      const colours = Uint16Array.from(
        [colour, pattern?.colour ?? colour].flatMap(sensorColour),
        (level) => level * this.#paper,
      );
      return native
        .struct('ts_sensor_patch')
        .assign({ ...area, period_x: pattern?.across, period_y: pattern?.down })
        .fill('colours', colours).bytes;
    });
    this.#view.point('patches', Buffer.concat(patches)).set('patch_count', patches.length);
    await paint.offThread(this.#view.bytes);
    this.#painted = `${wall} ${window}`;
  }

  async render(
    buffer: FrameBuffer,
    { sequence, start, exposureTime, gain, lux, temperature, focusError }: Shot,
  ): Promise<void> {
    await this.prepare();
    const white = 2 ** this.#chip.bitDepth;
    const black = (blackLevel / 65536) * white;
    const scale = (lux * exposureTime * gain * (white - black)) / (luxScale * 0.18 * this.#paper);
    const [red, blue] = colourCast(temperature);
    const gains = this.#bySite(scale * red, scale, scale * blue);
    const noise = this.#chip.scene('scene_noise') / 100;
    this.#exposure.fill('gain', gains).assign({
      black,
      blur: blurOf(focusError),
      read_noise: noise * readNoise * white * gain,
      shot_noise: noise * Math.sqrt(electron * white * gain),
      seed: sequence * 2654435761,
    });
    const mains = this.#chip.scene('scene_mains_hz');
    for (let row = 0; row < this.#rowLight.length; row++)
      this.#rowLight[row] = mains ? flickerOf(mains, start + (row * lineLength) / pixelRate, exposureTime / 1e6) : 1;
    this.#placeWalker(start);
    for (const { memory, offset } of buffer.memoryPlanes)
      this.#exposure.set('frame', memory.mapping.address + BigInt(offset));
    buffer.sync('start', 'write');
    await expose.offThread(this.#view.bytes, this.#exposure.bytes);
    buffer.sync('end', 'write');
  }

  #placeWalker(seconds: number): void {
    const speed = this.#chip.scene('scene_motion');
    const { area, colour } = walker(speed, seconds);
    const along = (start: number, length: number, origin: number, step: number): readonly [number, number] => [
      Math.round(Math.min((start - origin) / step, (start + length - origin) / step)),
      speed ? Math.round(length / Math.abs(step)) : 0,
    ];
    const [x, width] = along(area.x, area.width, this.#view.get('left'), this.#view.get('step_x'));
    const [y, height] = along(area.y, area.height, this.#view.get('top'), this.#view.get('step_y'));
    const [red = 0, green = 0, blue = 0] = sensorColour(colour).map((level) => level * this.#paper);
    this.#exposure
      .assign({ object_x: x, object_y: y, object_width: width, object_height: height })
      .fill('object', this.#bySite(red, green, blue));
  }

  #bySite(red: number, green: number, blue: number): Float32Array {
    return Float32Array.from([0, 1, 2, 3], (site) =>
      site === this.#redSite ? red : site === (this.#redSite ^ 3) ? blue : green,
    );
  }
}
