import { SwitchRecord } from '../../v4l2/controls/switch-record.js';
import { switches } from '../../v4l2/controls/switches.js';
import type { ControlPort } from '../../v4l2/device-controls.js';

/** A sensor's own exposure, gain and white balance, which would fight ours over its raw frames. */
export class OwnAlgorithms {
  readonly #controls: ControlPort;
  readonly #node: string | undefined;
  #record: SwitchRecord | undefined;

  constructor(controls: ControlPort, node?: string) {
    this.#controls = controls;
    this.#node = node;
  }

  turnOff(): void {
    this.#record ??= new SwitchRecord(this.#node);
    for (const { id, manual } of [switches.exposure, switches.gain, switches.balance]) {
      const [position, off = 0] = [this.#controls.info(id) && this.#controls.get(id), manual[0]];
      if (position === undefined || position === off) continue;
      this.#record.note(id, position);
      this.#controls.set(id, off);
    }
  }

  restore(): void {
    const record = this.#record;
    this.#record = undefined;
    for (const [id, position] of record?.positions ?? []) {
      this.#controls.set(id, position);
      record?.note(id);
    }
  }
}
