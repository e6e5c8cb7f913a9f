import { colorSpaces } from '../../formats/color-space.js';
import { frameLayout } from '../../formats/frame-layout.js';
import { formatInfo, type PixelFormat, pixelFormats } from '../../formats/pixel-format.js';
import { clamp } from '../../geometry/integers.js';
import type { Size } from '../../geometry/size.js';
import type { ControlInfo, ControlPort } from '../../v4l2/device-controls.js';
import type { Receiver } from '../raw/devices.js';

/** Each virtual camera is one of its own, so there is nobody to lock out. */
export const noLock = (): Disposable => ({ [Symbol.dispose]: () => {} });

export function formatsOfBusCode(code: number): PixelFormat[] {
  return pixelFormats.filter((format) => formatInfo(format).busCodes.includes(code) && !formatInfo(format).isIpu3);
}

export function describeRaw(
  format: PixelFormat,
  size: Size,
  stride?: number,
): NonNullable<ReturnType<Receiver['describe']>> {
  return { layout: frameLayout(format, size, stride ? [stride] : []), colorSpace: colorSpaces.raw };
}

/** Controls that behave as a driver's do: a value is clamped when it is set, and when its range changes. */
export class ControlBank implements ControlPort {
  readonly #controls = new Map<number, { info: ControlInfo; value: number }>();
  readonly #onChange: (id: number, value: number) => void;

  constructor(onChange: (id: number, value: number) => void = () => {}) {
    this.#onChange = onChange;
  }

  /** Adds a control, or changes its range. */
  define(id: number, name: string, [min, max, normal]: readonly [number, number, number]): void {
    const known = this.#controls.get(id);
    this.#controls.set(id, {
      info: { id, name, min, max, step: 1, default: normal, readOnly: min === max },
      value: known?.value ?? normal,
    });
    if (known && known.value !== clamp(known.value, min, max)) this.set(id, known.value);
  }

  list(): ControlInfo[] {
    return [...this.#controls.values()].map(({ info }) => info);
  }

  info(id: number): ControlInfo | undefined {
    return this.#controls.get(id)?.info;
  }

  async getSlowly(ids: readonly number[]): Promise<number[]> {
    return ids.map((id) => this.get(id));
  }

  async setSlowly(id: number, value: number): Promise<void> {
    this.set(id, value);
  }

  get(id: number): number {
    return this.#controls.get(id)?.value ?? 0;
  }

  set(id: number, value: number): void {
    const control = this.#controls.get(id);
    if (!control) throw new RangeError(`There is no control ${id}.`);
    control.value = clamp(value, control.info.min, control.info.max);
    this.#onChange(id, control.value);
  }
}
