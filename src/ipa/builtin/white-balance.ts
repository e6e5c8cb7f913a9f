import { clamp } from '../../geometry/integers.js';
import { lowestScoring } from '../../geometry/nearest.js';
import type { Statistics } from '../../isp/statistics.js';
import type { IpaControls, IpaFrame, IpaSetup } from '../module.js';
import type { AtTemperature, Tuning } from '../tuning/tuning.js';
import { type Chroma, distance, GreySearch } from './grey-search.js';
import { LightShift } from './light-shift.js';
import { likeliestLight } from './likeliest-light.js';
import { SteadyLight } from './steady-light.js';
import { assumedTemperature, atTemperature, usualCurve } from './temperature.js';

/** In kelvin. The presets' ranges are those of Raspberry Pi's tuning files, such as libcamera's vc4/imx219.json. */
const usualModes: NonNullable<Tuning['awbModes']> = {
  auto: [2300, 9000],
  incandescent: [2500, 3000],
  tungsten: [3000, 3500],
  fluorescent: [4000, 4700],
  indoor: [3000, 5000],
  daylight: [5500, 6500],
  cloudy: [7000, 8600],
};

const curveSteps = 16;
/** How far from the calibrated curve real lights and sensors stray, in the logarithm of a gain. */
const [maxStray, presetStray] = [0.15, 0.02];
const speed = 0.4;
const [lockedError, unlockedError] = [0.004, 0.012];
const framesBetweenLooksWhenLocked = 8;
/** For this many frames after a start, exposure is still improving what can be seen. */
const firstFrames = 10;
/** An estimate this near to the present balance agrees with it. */
const agreement = 0.04;
/** For each frame, in the logarithm of a gain: towards the estimate from a better view, and from one that is as good. */
const [correctionStep, creepStep] = [0.012, 0.001];
/** A view is better if it has this many times the colours of the best that the present balance rests on. */
const betterVariety = 1.6;
/** For each look. What the balance rests on loses half of its weight in a minute. */
const forgetting = 0.997;

interface Light extends Chroma {
  readonly temperature: number;
}

/**
 * White balance: finds the colour of grey in the frame, among the lights that the mode allows. Once found, it follows
 * the light and not the scene. It moves at once if all zones shift alike, steadily if a view with more colours
 * disagrees, and otherwise only creeps.
 */
export class WhiteBalance {
  gains: readonly [number, number];
  /** 0 until it is known. */
  temperature: number;
  isSettling: boolean;
  #isLocked = false;
  /** The last frame was too dark or too bright to judge. */
  #isBlind = false;
  readonly #setup: IpaSetup;
  readonly #curve: readonly AtTemperature[];
  readonly #search = new GreySearch();
  readonly #steady = new SteadyLight();
  #lights = { mode: '', list: [] as Light[] };
  #framesSinceLook = 0;
  #hasEstimate: boolean;
  readonly #shifts = new LightShift();
  #frames = 0;
  /** While it seeks, each estimate is believed. */
  #isSeeking = true;
  /** The most variety of any view that has agreed with the present balance. */
  #evidence = 1;
  /** Where it is going while it does not seek, and how far in each frame. */
  #course: { readonly to: Chroma; readonly step: number } | undefined;

  constructor(setup: IpaSetup) {
    this.#setup = setup;
    this.#curve = setup.tuning.whiteCurve ?? usualCurve;
    this.gains = setup.parameters.colourGains;
    this.temperature = setup.parameters.colourTemperature;
    this.#hasEstimate = setup.isWarm;
    this.isSettling = !this.#followManual(setup.controls) && !setup.isWarm;
    if (this.isSettling) this.#assumeLight(setup.controls.AwbMode ?? 'auto');
  }

  /** Waiting would not improve it. */
  get isAtRest(): boolean {
    return this.#isLocked || this.#isBlind;
  }

  update({ controls }: IpaFrame, statistics: Statistics): void {
    // This frame was developed before the first estimate; the next is the first that is right.
    this.isSettling = false;
    if (this.#followManual(controls)) return;
    const mode = controls.AwbMode ?? 'auto';
    const shift = this.#frames++ % 2 === 0 ? this.#shifts.find(statistics) : undefined;
    if (mode !== this.#lights.mode || this.#frames <= firstFrames) this.#isSeeking = true;
    if (shift || this.#isSeeking || ++this.#framesSinceLook >= framesBetweenLooksWhenLocked)
      this.#look(statistics, mode, shift);
    else if (this.#course) this.#moveTowards(this.#course.to, this.#course.step, mode);
  }

  get #light(): Chroma {
    return { red: -Math.log(this.gains[0] || 1), blue: -Math.log(this.gains[1] || 1) };
  }

  #look(statistics: Statistics, mode: string, shift: Chroma | undefined): void {
    this.#framesSinceLook = 0;
    this.#course = undefined;
    this.#isBlind = !this.#search.look(statistics);
    if (this.#isBlind) {
      this.#assumeLight(mode);
      return;
    }
    const now = this.#light;
    const carried = shift && !this.#isSeeking ? { red: now.red + shift.red, blue: now.blue + shift.blue } : undefined;
    const found = this.#steady.after(this.#findGrey(mode, carried ?? now));
    // A preset keeps to its own lights, wherever the real one goes.
    if (carried && mode !== 'auto') this.#isSeeking = true;
    else if (carried && distance(found, carried) < Math.min(2 * agreement, distance(carried, now) / 4 - agreement))
      // After a great change, an estimate that bears it out is the finer of the two.
      this.#moveTowards(found, Number.POSITIVE_INFINITY, mode);
    else if (carried) this.#moveTowards(carried, Number.POSITIVE_INFINITY, mode);
    if (this.#isSeeking) this.#seek(found, mode);
    else this.#setCourse(found);
  }

  #seek(found: Chroma, mode: string): void {
    const error = distance(found, this.#light);
    this.#isLocked = error < (this.#isLocked ? unlockedError : lockedError);
    this.#isSeeking = !this.#isLocked;
    this.#evidence = this.#search.variety;
    this.isSettling = !this.#hasEstimate;
    if (this.#isLocked && this.temperature > 0) return;
    this.#moveTowards(found, error * (this.#hasEstimate ? speed : 1), mode);
    this.#hasEstimate = true;
  }

  #setCourse(found: Chroma): void {
    const [error, { variety }] = [distance(found, this.#light), this.#search];
    this.#evidence *= forgetting;
    if (error < agreement) this.#evidence = Math.max(this.#evidence, variety);
    this.#isLocked = error < agreement || variety < betterVariety * Math.max(this.#evidence, 1);
    // A frame of one colour says next to nothing of the light.
    const trust = Math.min(variety / this.#evidence, 1) ** 2 * clamp((variety - 1) / 1.5, 0.02, 1);
    if (error > unlockedError) this.#course = { to: found, step: this.#isLocked ? creepStep * trust : correctionStep };
  }

  #moveTowards(light: Chroma, step: number, mode: string): void {
    const now = this.#light;
    const share = Math.min(step / distance(light, now), 1) || 0;
    const gain = (channel: keyof Chroma): number =>
      clamp(Math.exp(-now[channel] - (light[channel] - now[channel]) * share), 1 / 8, 8);
    this.#setGains([gain('red'), gain('blue')]);
    if (this.#isGreyWorld(mode)) this.temperature = assumedTemperature;
  }

  /** Gains then say nothing of the light, since the curve was not measured on this kind of sensor. */
  #isGreyWorld(mode: string): boolean {
    return mode === 'auto' && this.#setup.tuning.isGreyWorld === true;
  }

  /** Until a zone has been usable, the tuning's usual light is nearer than gains of 1, which leave all green. */
  #assumeLight(mode: string): void {
    if (this.temperature > 0 || !this.#setup.tuning.whiteCurve || this.#isGreyWorld(mode)) return;
    const light = lowestScoring(this.#lightsOf(mode), ({ temperature }) => [
      Math.abs(temperature - assumedTemperature),
    ]);
    if (light) this.#setGains([clamp(Math.exp(-light.red), 1 / 8, 8), clamp(Math.exp(-light.blue), 1 / 8, 8)]);
  }

  /** True if there is nothing for the automatic search to do. */
  #followManual({ AwbEnable = true, ColourGains, ColourTemperature }: IpaControls): boolean {
    if (this.#setup.isMono) return true;
    if (AwbEnable) return false;
    [this.#isLocked, this.#isSeeking] = [false, true];
    if (ColourGains && (ColourGains[0] !== this.gains[0] || ColourGains[1] !== this.gains[1] || this.temperature === 0))
      this.#setGains(ColourGains);
    if (!ColourTemperature) return true;
    const { red, blue } = this.#lightAt(ColourTemperature);
    if (!ColourGains) this.gains = [clamp(Math.exp(-red), 0, 32), clamp(Math.exp(-blue), 0, 32)];
    this.temperature = ColourTemperature;
    return true;
  }

  /** The temperature is where the curve has the same ratio of blue to red. */
  #setGains(gains: readonly [number, number]): void {
    this.gains = gains;
    const ratio = Math.log(Math.max(gains[0], 1e-3) / Math.max(gains[1], 1e-3));
    let [low, high] = [this.#curve[0]?.temperature ?? 0, this.#curve.at(-1)?.temperature ?? 0];
    while (high - low > 5) {
      const middle = this.#lightAt((low + high) / 2);
      if (middle.blue - middle.red < ratio) low = middle.temperature;
      else high = middle.temperature;
    }
    this.temperature = Math.round((low + high) / 2);
  }

  #lightAt(temperature: number): Light {
    const [red = 1, blue = 1] = atTemperature(this.#curve, temperature) ?? [];
    return { temperature, red: Math.log(red), blue: Math.log(blue) };
  }

  #lightsOf(mode: string): Light[] {
    if (mode !== this.#lights.mode) {
      const [low, high] = this.#setup.tuning.awbModes?.[mode] ?? usualModes[mode] ?? [2300, 9000];
      const list = Array.from({ length: curveSteps + 1 }, (_, step) =>
        this.#lightAt(1 / (1 / low + ((1 / high - 1 / low) * step) / curveSteps)),
      );
      this.#lights = { mode, list };
    }
    return this.#lights.list;
  }

  #findGrey(mode: string, now: Chroma): Chroma {
    const search = this.#search;
    const lights = this.#lightsOf(mode);
    const middle = lights[curveSteps / 2] ?? { red: 0, blue: 0 };
    if (this.#isGreyWorld(mode)) return search.climb({ red: 0, blue: 0 }, [10, 1]);
    if (mode === 'auto' && !this.#setup.tuning.whiteCurve)
      return likeliestLight(search, this.#hasEstimate ? now : undefined);

    const average = search.gather(middle, 10);
    // A narrow look finds true greys; a wide one, and the average, decide where there are none.
    const cost = (light: Light): number[] => [
      -(search.gather(light, 0.15).support + 0.1 * search.gather(light, 0.5).support),
      distance(light, average),
    ];
    const best = lowestScoring(lights, cost) ?? middle;
    const grey = search.climb(best, [0.15, 0.12, 0.08, 0.08]);
    const nearest = lowestScoring(lights, (light) => [distance(light, grey)]) ?? best;
    const pull = Math.min(1, (mode === 'auto' ? maxStray : presetStray) / (distance(grey, nearest) || 1));
    return {
      red: nearest.red + (grey.red - nearest.red) * pull,
      blue: nearest.blue + (grey.blue - nearest.blue) * pull,
    };
  }
}
