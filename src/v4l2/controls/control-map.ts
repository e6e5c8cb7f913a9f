import { CameraError } from '../../camera/camera-error.js';
import type { ControlLimits } from '../../controls/control-limits.js';
import {
  type Controls,
  type ControlValue,
  controlDefinition,
  type InputName,
  type Metadata,
} from '../../controls/control-table.js';
import { messageOf } from '../../files/text.js';
import { v4l2 } from '../device-node.js';
import type { ControlQueue } from './control-queue.js';
import {
  balanceIds,
  balanceScale,
  fromDriver,
  type NumericName,
  numericControls,
  numericNames,
  rangeOf,
  type Scale,
  toDriver,
} from './control-scales.js';
import { allSwitches, type Switch, switches } from './switches.js';

const c = v4l2.constants;
const mainsId = c.V4L2_CID_POWER_LINE_FREQUENCY;
type Mains = ControlValue<'MainsFrequency'>;
const mainsItems: Readonly<Record<Mains, number>> = {
  off: c.V4L2_CID_POWER_LINE_FREQUENCY_DISABLED,
  '50hz': c.V4L2_CID_POWER_LINE_FREQUENCY_50HZ,
  '60hz': c.V4L2_CID_POWER_LINE_FREQUENCY_60HZ,
  auto: c.V4L2_CID_POWER_LINE_FREQUENCY_AUTO,
};
const reportedIds = [
  ...allSwitches.map(({ id }) => id),
  ...numericNames.map((name) => numericControls[name][0]),
  ...balanceIds,
  mainsId,
];

/** The first frame waits for its controls, and a stop for the last answer, but not for a camera that has hung. */
const [startMilliseconds, stopMilliseconds] = [1000, 250];

const autoOrManual = { values: ['auto', 'manual'], default: 'auto' } as const;
const onOrOff = { values: [false, true], default: true } as const;

function mainsOf(item: number | undefined): Mains | undefined {
  return (Object.keys(mainsItems) as Mains[]).find((name) => mainsItems[name] === item);
}

function mainsFor(flickerPeriod: number): Mains {
  return flickerPeriod === 0 ? 'off' : flickerPeriod > 9166 ? '50hz' : '60hz';
}

/** A control that is unset gets the driver's default. */
function withDefaults(controls: Controls, limits: ControlLimits): Controls {
  const filled: Record<string, unknown> = { ...controls };
  for (const name of Object.keys(controls) as InputName[]) {
    const [usual, { length }] = [limits[name]?.default, controlDefinition(name)];
    filled[name] ??= usual !== undefined && typeof length === 'number' ? Array(length).fill(usual) : usual;
  }
  return filled;
}

/** Translates our controls to a webcam's, and back into metadata. */
export class ControlMap {
  readonly limits: ControlLimits = {};
  readonly #queue: ControlQueue;
  readonly #warn: (message: string) => void;
  /** Manual values, kept until their automatic mode is off: drivers refuse them before. */
  #wanted: Controls = {};
  #reported = { version: -1, metadata: {} as Metadata };
  /** In microseconds. */
  #period = Number.POSITIVE_INFINITY;
  /** The controls that have been warned of, and not set with success since. */
  readonly #troubled = new Set<number | 'period'>();

  constructor(queue: ControlQueue, warn: (message: string) => void = () => {}) {
    this.#queue = queue;
    this.#warn = warn;
    this.#findLimits();
  }

  /** `period` is in microseconds. */
  async start(controls: Controls, period: number): Promise<void> {
    this.#period = period;
    this.apply(controls);
    await this.#queue.settled(startMilliseconds);
    this.#queue.startReading(reportedIds);
  }

  async stop(): Promise<void> {
    this.#queue.stopReading();
    await this.#queue.settled(stopMilliseconds);
  }

  /** What the camera last took or reported. */
  metadata(): Metadata {
    const { version } = this.#queue;
    if (this.#reported.version !== version) this.#reported = { version, metadata: this.#describe() };
    return { ...this.#reported.metadata };
  }

  /** Returns at once; the values reach the camera as fast as it takes them. */
  apply(changes: Controls): void {
    const controls = withDefaults(changes, this.limits);
    const { ExposureTimeMode, AnalogueGainMode, AwbEnable, AfMode, AeFlickerPeriod, Hue } = controls;
    if (ExposureTimeMode) this.#throw(switches.exposure, ExposureTimeMode === 'auto');
    if (AnalogueGainMode) this.#throw(switches.gain, AnalogueGainMode === 'auto');
    if (AwbEnable !== undefined) this.#throw(switches.balance, AwbEnable);
    if (AfMode) this.#throw(switches.focus, AfMode === 'continuous');
    if (Hue !== undefined) this.#throw(switches.hue, false);
    const mains = controls.MainsFrequency ?? (AeFlickerPeriod === undefined ? undefined : mainsFor(AeFlickerPeriod));
    if (mains) this.#write(mainsId, mainsItems[mains]);

    const wanted = { ...this.#wanted, ...controls };
    const automatic: Partial<Record<NumericName, boolean>> = {
      ExposureTime: wanted.ExposureTimeMode === 'auto' && 'ExposureTimeMode' in this.limits,
      AnalogueGain: wanted.AnalogueGainMode === 'auto' && 'AnalogueGainMode' in this.limits,
      ColourTemperature: wanted.AwbEnable,
      LensPosition: wanted.AfMode === 'continuous',
    };
    if (!automatic.ExposureTime) this.#checkAgainstPeriod(wanted.ExposureTime);
    for (const name of numericNames) {
      const value = wanted[name];
      if (automatic[name] || value === undefined) continue;
      this.#writeScaled(...numericControls[name], value);
      delete wanted[name];
    }
    if (!wanted.AwbEnable && wanted.ColourGains) {
      for (const [index, id] of balanceIds.entries())
        this.#writeScaled(id, balanceScale, wanted.ColourGains[index] ?? 1);
      delete wanted.ColourGains;
    }
    this.#wanted = wanted;
  }

  #findLimits(): void {
    const { limits } = this;
    const { infos } = this.#queue;
    for (const name of numericNames) {
      const [id, scale] = numericControls[name];
      const info = infos.get(id);
      if (info) limits[name] = rangeOf(info, scale);
    }
    const [red, blue] = balanceIds.map((id) => infos.get(id));
    if (red && blue) limits.ColourGains = rangeOf(red, balanceScale);
    const has = (which: Switch): boolean =>
      this.#queue.positionOf(which, 'auto') !== undefined && this.#queue.positionOf(which, 'manual') !== undefined;
    if (has(switches.exposure)) limits.ExposureTimeMode = autoOrManual;
    if (has(switches.gain)) limits.AnalogueGainMode = autoOrManual;
    if (limits.ExposureTimeMode || limits.AnalogueGainMode) limits.AeEnable = onOrOff;
    if (has(switches.balance)) limits.AwbEnable = onOrOff;
    if (has(switches.focus)) limits.AfMode = { values: ['manual', 'continuous'], default: 'continuous' };
    const mains = infos.get(mainsId);
    if (!mains) return;
    const usualPeriod = { off: 0, '50hz': 10_000, '60hz': 8333, auto: 0 }[mainsOf(mains.default) ?? 'off'];
    limits.AeFlickerPeriod = { min: 0, max: 10_000, default: usualPeriod };
    const values = mains.choices?.flatMap(({ value }) => mainsOf(value) ?? []) ?? [];
    if (values.length > 0) limits.MainsFrequency = { values, default: mainsOf(mains.default) ?? 'off' };
  }

  #describe(): Metadata {
    const queue = this.#queue;
    const read = (id: number, scale: Scale): number | undefined => {
      const [info, value] = [queue.infos.get(id), queue.valueOf(id)];
      return info && value !== undefined ? fromDriver(value, info, scale) : undefined;
    };
    const pick = <T>({ id, auto }: Switch, on: T, off: T): T | undefined => {
      const position = queue.valueOf(id);
      return position === undefined ? undefined : auto.includes(position) ? on : off;
    };
    const [red, blue] = balanceIds.map((id) => read(id, balanceScale));
    const metadata: Metadata = {
      ...Object.fromEntries(numericNames.map((name) => [name, read(...numericControls[name])])),
      ColourGains: red !== undefined && blue !== undefined ? [red, blue] : undefined,
      ExposureTimeMode: pick(switches.exposure, 'auto', 'manual'),
      AnalogueGainMode: pick(switches.gain, 'auto', 'manual'),
      AeEnable: pick(queue.infos.has(switches.exposure.id) ? switches.exposure : switches.gain, true, false),
      AwbEnable: pick(switches.balance, true, false),
      AfMode: pick(switches.focus, 'continuous', 'manual'),
      MainsFrequency: mainsOf(queue.valueOf(mainsId)),
    };
    return Object.fromEntries(Object.entries(metadata).filter(([, value]) => value !== undefined));
  }

  #checkAgainstPeriod(exposureTime = 0): void {
    if (exposureTime <= this.#period || this.#troubled.has('period')) return;
    this.#troubled.add('period');
    this.#warn(
      `exposure-time is ${exposureTime} µs, but at this frame rate a frame lasts ${Math.round(this.#period)} µs. The camera either shortens the exposure or sends fewer frames.`,
    );
  }

  #throw(which: Switch, automatic: boolean): void {
    const position = this.#queue.positionOf(which, automatic ? 'auto' : 'manual');
    if (position !== undefined) this.#write(which.id, position, !automatic);
  }

  #writeScaled(id: number, scale: Scale, value: number): void {
    const info = this.#queue.infos.get(id);
    if (info) this.#write(id, toDriver(value, info, scale));
  }

  /** A control that the firmware refuses is no reason to end a recording. The frames report an unplug. */
  #write(id: number, value: number, borrows = false): void {
    this.#queue.write(id, value, borrows).then(
      () => this.#troubled.delete(id),
      (error: unknown) => {
        if (this.#troubled.has(id) || (error instanceof CameraError && error.code === 'disconnected')) return;
        this.#troubled.add(id);
        this.#warn(messageOf(error));
      },
    );
  }
}
