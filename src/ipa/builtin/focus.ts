import { clamp } from '../../geometry/integers.js';
import type { Window } from '../../isp/isp.js';
import { type Statistics, zoneCount } from '../../isp/statistics.js';
import type { IpaControls, IpaFrame, IpaMetadata, IpaSetup } from '../module.js';
import type { Tuning } from '../tuning/tuning.js';
import { FocusSweep } from './focus-sweep.js';
import { coverage } from './metering.js';

const usualRanges: NonNullable<Tuning['focusRanges']> = { normal: [0, 8], macro: [4, 100], full: [0, 100] };
/** A change of contrast by this share means that the scene has changed. */
const retriggerChange = 0.2;
const steadyChange = 0.05;
const steadyFramesBeforeSearch = 4;
/** A scene whose exposure never settles must not put focus off for ever. */
const maxFramesWaitingForExposure = 20;

/** Focus by contrast: manual, one search at each trigger, or a search whenever the scene has changed. */
export class Focus {
  position: number;
  /** Absent without a lens. */
  state: IpaMetadata['AfState'];
  figureOfMerit = 0;
  readonly #setup: IpaSetup;
  #metering = { key: '', weights: new Float32Array() as Float32Array };
  #mode: IpaControls['AfMode'] = 'manual';
  #sweep: FocusSweep | undefined;
  /** Of a search that has ended, until the lens has come to rest where it was sent. */
  #outcome: 'focused' | 'failed' | undefined;
  #framesWaited = 0;
  /** For noticing a change of scene in continuous mode. */
  #watch: { focused?: number; last: number; steadyFrames: number } = { last: 0, steadyFrames: 0 };

  constructor(setup: IpaSetup) {
    this.#setup = setup;
    this.position = setup.parameters.lensPosition;
    this.state = setup.lensRange && 'idle';
  }

  update(frame: IpaFrame, statistics: Statistics, isExposureSteady: boolean): void {
    const contrast = this.#measure(frame, statistics);
    this.figureOfMerit = Math.min(Math.round(contrast * 1e5), 2 ** 31 - 1);
    if (!this.#setup.lensRange) return;
    const { controls, applied, lensMoving } = frame;
    this.#obey(controls);
    if (lensMoving || Math.abs(applied.lensPosition - this.position) > 1e-3) return;
    this.state = this.#outcome ?? this.state;
    this.#outcome = undefined;
    if (this.#mode === 'continuous' && !this.#sweep && this.#hasSceneChanged(contrast)) this.#startSweep(controls);
    // A change of gain changes the noise, which would pass for contrast.
    if (!this.#sweep || (!isExposureSteady && this.#framesWaited++ < maxFramesWaitingForExposure)) return;

    const { position, outcome } = this.#sweep.step(this.position, contrast);
    this.position = position;
    if (!outcome) return;
    this.#sweep = undefined;
    this.#outcome = outcome;
    this.#watch = { last: 0, steadyFrames: 0 };
  }

  #obey(controls: IpaControls): void {
    const { AfMode = 'manual', AfTrigger, LensPosition } = controls;
    const isNewMode = AfMode !== this.#mode;
    this.#mode = AfMode;
    if (isNewMode || (AfMode === 'auto' && AfTrigger === 'cancel')) {
      this.#sweep = undefined;
      this.#outcome = undefined;
      this.state = 'idle';
    }
    if (AfMode === 'manual') this.position = LensPosition ?? this.position;
    if (AfMode === 'auto' ? AfTrigger === 'start' : AfMode === 'continuous' && isNewMode) this.#startSweep(controls);
  }

  #startSweep({ AfRange = 'normal', AfSpeed = 'normal' }: IpaControls): void {
    const [far, near] = this.#setup.lensRange ?? [0, 0];
    const [from, to] = this.#setup.tuning.focusRanges?.[AfRange] ?? usualRanges[AfRange] ?? [far, near];
    this.#sweep = new FocusSweep(clamp(from, far, near), clamp(to, far, near), AfSpeed === 'fast', this.position);
    this.#outcome = undefined;
    this.#framesWaited = 0;
    this.state = 'scanning';
  }

  /** True once the contrast has left its value at focus, and has stopped changing. */
  #hasSceneChanged(contrast: number): boolean {
    const watch = this.#watch;
    watch.focused ??= contrast;
    const isSteady = Math.abs(contrast - watch.last) <= steadyChange * contrast;
    const isAway = Math.abs(contrast - watch.focused) > retriggerChange * Math.max(contrast, watch.focused);
    watch.steadyFrames = isSteady && isAway ? watch.steadyFrames + 1 : 0;
    watch.last = contrast;
    return watch.steadyFrames >= steadyFramesBeforeSearch;
  }

  /** Relative to brightness, so that exposure does not change it. */
  #measure({ controls, crop }: IpaFrame, { focus, luma }: Statistics): number {
    const asked = controls.AfMetering === 'windows' ? controls.AfWindows : undefined;
    const windows = asked?.length ? asked : [centreOf(crop)];
    const key = windows.map(({ x, y, width, height }) => `${x} ${y} ${width} ${height}`).join();
    if (key !== this.#metering.key) {
      const weights = windows
        .map(coverage)
        .reduce((sum, next) => sum.map((weight, zone) => weight + (next[zone] ?? 0)));
      this.#metering = { key, weights: weights.some(Boolean) ? weights : coverage(centreOf(crop)) };
    }
    let [detail, brightness] = [0, 0];
    for (let zone = 0; zone < zoneCount; zone++) {
      const weight = this.#metering.weights[zone] ?? 0;
      detail += weight * (focus[zone] ?? 0);
      brightness += weight * (luma[zone] ?? 0) ** 2;
    }
    return detail / Math.max(brightness, 1e-6);
  }
}

function centreOf({ x, y, width, height }: Window): Window {
  return { x: x + width / 4, y: y + height / 4, width: width / 2, height: height / 2 };
}
