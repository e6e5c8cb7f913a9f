import type { ControlPort } from './device-controls.js';

/** More changes than can be in flight, even with every buffer waiting for the ISP. */
const historyLength = 256;
/** In frames; no sensor's delay is wrong by more. */
const delayDoubt = 4;

/** The values that a register takes, frame by frame. */
export class Timeline {
  readonly #changes: { readonly from: number; readonly value: number }[];

  constructor(value: number) {
    this.#changes = [{ from: Number.NEGATIVE_INFINITY, value }];
  }

  get latest(): number {
    return this.at(Number.POSITIVE_INFINITY);
  }

  change(from: number, value: number): void {
    if (this.#changes.push({ from, value }) > historyLength) this.#changes.shift();
  }

  at(sequence: number): number {
    return (this.#changes.findLast(({ from }) => from <= sequence) ?? this.#changes[0])?.value ?? 0;
  }
}

export interface DelayedControl {
  readonly id: number;
  readonly delay: number;
  /** Written at once, before the sensor streams. */
  readonly initial: number;
  /** Whenever that control changes, this one is written again. */
  readonly leader?: number;
}

/** Writes sensor controls so that those set together land on one frame, and remembers what each frame had. */
export class DelayedControls {
  readonly longestDelay: number;
  readonly #port: ControlPort;
  readonly #controls: ReadonlyMap<number, DelayedControl & { readonly timeline: Timeline; planned: number }>;
  #wanted: ReadonlyMap<number, number> = new Map();
  #pending: { readonly due: number; readonly id: number; readonly value: number }[] = [];

  /** Controls are written in the order given: blanking has to come before the exposure whose range it sets. */
  constructor(port: ControlPort, controls: readonly DelayedControl[]) {
    this.#port = port;
    this.#controls = new Map(
      controls.map((control) => [
        control.id,
        { ...control, timeline: new Timeline(control.initial), planned: control.initial },
      ]),
    );
    this.longestDelay = Math.max(0, ...controls.map(({ delay }) => delay));
    for (const { id, initial } of controls) port.set(id, initial);
  }

  get isIdle(): boolean {
    return (
      this.#pending.length === 0 &&
      [...this.#controls].every(([id, { planned }]) => (this.#wanted.get(id) ?? planned) === planned)
    );
  }

  /** Replaces whatever has not been started on yet. */
  want(values: ReadonlyMap<number, number>): void {
    this.#wanted = values;
  }

  /** Call early in a frame. `current` tells the frame under way, which is another if a write took long. */
  write(current: () => number): void {
    const sequence = current();
    for (const [id, control] of this.#controls) {
      const value = this.#wanted.get(id) ?? control.planned;
      if (value !== control.planned)
        this.#pending.push({ due: sequence + this.longestDelay - control.delay, id, value });
      control.planned = value;
    }
    const due = this.#pending.filter((write) => write.due <= sequence);
    this.#pending = this.#pending.filter((write) => write.due > sequence);
    for (const [id, { timeline, delay, leader }] of this.#controls) {
      const write = due.findLast((candidate) => candidate.id === id);
      if (!write && due.some((other) => other.id === leader)) this.#writeAgain(id, timeline.latest);
      if (!write) continue;
      this.#port.set(id, write.value);
      timeline.change(current() + delay, write.value);
    }
  }

  /** Whether a frame could have had a value, were the delays not what we think. */
  couldHave(id: number, value: number, sequence: number): boolean {
    for (let frame = sequence - delayDoubt; frame <= sequence + delayDoubt; frame++)
      if (this.at(id, frame) === value) return true;
    return false;
  }

  at(id: number, sequence: number): number | undefined {
    return this.#controls.get(id)?.timeline.at(sequence);
  }

  /** The kernel passes over a write that changes nothing, so a neighbouring value goes first. */
  #writeAgain(id: number, value: number): void {
    const { min = 0, step = 1 } = this.#port.info(id) ?? {};
    this.#port.set(id, value - step >= min ? value - step : value + step);
    this.#port.set(id, value);
  }
}
