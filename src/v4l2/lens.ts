import { nearestStep } from '../geometry/integers.js';
import type { ControlInfo, ControlPort } from './device-controls.js';
import { v4l2 } from './device-node.js';

/** Two points on the line from dioptres to the actuator's code: dioptres, code, dioptres, code. */
export type LensMap = readonly [number, number, number, number];

/** With no calibration, the actuator's travel is taken to reach from infinity to this. */
const usualNearest = 12;

/** A focus actuator, in dioptres. */
export class Lens {
  readonly #controls: ControlPort;
  readonly #info: ControlInfo;
  readonly #map: LensMap;

  private constructor(controls: ControlPort, info: ControlInfo, map: LensMap | undefined) {
    this.#controls = controls;
    this.#info = info;
    this.#map = map ?? [0, info.min, usualNearest, info.max];
  }

  /** Nothing if the device cannot focus. */
  static of(controls: ControlPort | undefined, map?: LensMap): Lens | undefined {
    const info = controls?.info(v4l2.constants.V4L2_CID_FOCUS_ABSOLUTE);
    return controls && info && new Lens(controls, info, map);
  }

  get range(): readonly [number, number] {
    return [this.#map[0], this.#map[2]];
  }

  moveTo(dioptres: number): void {
    const [far, farCode, near, nearCode] = this.#map;
    const { id, min, max, step } = this.#info;
    this.#controls.set(
      id,
      nearestStep(farCode + ((dioptres - far) * (nearCode - farCode)) / (near - far), min, max, step),
    );
  }
}
