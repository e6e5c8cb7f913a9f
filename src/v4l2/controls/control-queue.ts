import { CameraError, explainFailure } from '../../camera/camera-error.js';
import { Logger } from '../../files/log.js';
import { messageOf } from '../../files/text.js';
import { errorCode } from '../../linux/libc.js';
import type { ControlInfo, ControlPort } from '../device-controls.js';
import { SwitchRecord } from './switch-record.js';
import { allSwitches, isSwitch, type Switch } from './switches.js';

const log = new Logger('controls');
/** How often the camera is asked for what it, or another program, has changed. */
const readingMilliseconds = 1000;

/** What uvcvideo makes of a camera's own error codes, and of its silence. */
const reasons: Readonly<Record<string, string>> = {
  ETIMEDOUT: 'it did not answer',
  EBUSY: 'it is not ready, or cannot change that while it streams',
  EACCES: 'another of its settings rules that out',
  EILSEQ: 'another of its settings rules that out',
  ERANGE: 'it does not take that value',
  EINVAL: 'it does not take that value',
};

interface Write {
  readonly info: ControlInfo;
  value: number;
  /** Puts the switch back at `close`, if this takes it from automatic. */
  readonly borrows: boolean;
  readonly done: Promise<void>;
}

/**
 * The way to a webcam's controls. Each exchange is a USB transfer, which may take seconds, and the driver holds up all
 * others meanwhile. So they go one at a time and off the event loop, and questions are answered from memory.
 */
export class ControlQueue {
  /** The controls that can be set, by id. */
  readonly infos: ReadonlyMap<number, ControlInfo>;
  /** Counts changes to what `valueOf` gives. */
  version = 0;
  readonly #port: ControlPort;
  readonly #camera: string;
  readonly #record: SwitchRecord;
  readonly #values = new Map<number, number>();
  /** The first is under way, or is next. */
  readonly #writes: Write[] = [];
  #last: Promise<unknown> = Promise.resolve();
  #reading: { timer?: NodeJS.Timeout } | undefined;
  #closed = false;

  /** `camera` begins messages. With its `node`, switches that a killed process left on manual are put back first. */
  constructor(port: ControlPort, camera: string, node?: string) {
    this.#port = port;
    this.#camera = camera;
    this.infos = new Map(port.list().flatMap((info) => (info.readOnly ? [] : [[info.id, info]])));
    this.#record = new SwitchRecord(node);
    for (const [id, position] of this.#record.positions) this.write(id, position).catch(() => {});
  }

  /** Nothing while it is unknown or about to change. */
  valueOf(id: number): number | undefined {
    return this.#writes.some(({ info }) => info.id === id) ? undefined : this.#values.get(id);
  }

  /** The position of a switch that this camera has for a meaning. */
  positionOf({ id, ...positions }: Switch, meaning: 'auto' | 'manual'): number | undefined {
    const info = this.infos.get(id);
    return info && positions[meaning].find((position) => info.choices?.some(({ value }) => value === position) ?? true);
  }

  /** Rejects with an error that names the control. A newer value takes the place of one that still waits. */
  write(id: number, value: number, borrows = false): Promise<void> {
    const info = this.infos.get(id);
    if (!info) return Promise.resolve();
    // No value may overtake a switch, which decides whether the camera takes it.
    const latest = this.#writes
      .slice(1)
      .findLast((write) => write.info === info || isSwitch(write.info.id) || isSwitch(id));
    if (latest?.info === info && latest.borrows === borrows) {
      latest.value = value;
      return latest.done;
    }
    const write: Write = { info, value, borrows, done: this.#inTurn(() => this.#send(write)) };
    this.#writes.push(write);
    this.version++;
    return write.done;
  }

  /** Resolves when all that was asked so far is done, or when the time is up. */
  async settled(milliseconds: number): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    await Promise.race([
      this.#last,
      new Promise((resolve) => {
        timer = setTimeout(resolve, milliseconds);
      }),
    ]);
    clearTimeout(timer);
  }

  /** Keeps the values of these controls up to date, until `stopReading`. */
  startReading(wanted: readonly number[]): void {
    const reading: { timer?: NodeJS.Timeout } = {};
    let ids = wanted.filter((id) => this.infos.has(id));
    const again = (): void =>
      void this.#inTurn(async () => {
        if (this.#reading === reading) ids = await this.#read(ids);
        if (this.#reading === reading && ids.length > 0) reading.timer = setTimeout(again, readingMilliseconds);
      });
    this.#reading = reading;
    again();
  }

  stopReading(): void {
    clearTimeout(this.#reading?.timer);
    this.#reading = undefined;
  }

  /** Drops the writes that still wait, and puts borrowed switches back. It also runs when the process exits. */
  readonly close = (): void => {
    this.#closed = true;
    this.stopReading();
    process.off('exit', this.close);
    for (const [id, position] of this.#record.positions) {
      try {
        // This one blocks, since an exiting process runs nothing later.
        this.#port.set(id, position);
      } catch (error) {
        log.info(`${this.#camera} kept a switch on manual: ${messageOf(error)}`);
      }
      this.#record.note(id);
    }
  };

  #inTurn(job: () => Promise<void>): Promise<void> {
    const done = this.#last.then(() => (this.#closed ? undefined : job()));
    this.#last = done.catch(() => {});
    return done;
  }

  async #send({ info, value, borrows }: Write): Promise<void> {
    const { id } = info;
    try {
      if (borrows) await this.#borrow(id);
      await this.#port.setSlowly(id, value);
      if (!borrows) this.#record.note(id);
      this.#learn(id, value);
    } catch (error) {
      if (!this.#closed) throw this.#refusal(info, value, error);
    } finally {
      this.#writes.shift();
      this.version++;
    }
  }

  async #borrow(id: number): Promise<void> {
    const [position = -1] = await this.#port.getSlowly([id]).catch(() => []);
    if (this.#closed || !allSwitches.some((known) => known.id === id && known.auto.includes(position))) return;
    this.#record.note(id, position);
    process.off('exit', this.close).once('exit', this.close);
  }

  /** Gives those that could be read. One that cannot spoils the answer for all, so they are then asked for singly. */
  async #read(ids: readonly number[]): Promise<number[]> {
    try {
      const values = await this.#port.getSlowly(ids);
      for (const [index, id] of ids.entries()) this.#learn(id, values[index] ?? 0);
      return [...ids];
    } catch {
      const readable: number[] = [];
      for (const id of ids.length > 1 ? ids : []) readable.push(...(await this.#read([id])));
      return readable;
    }
  }

  #learn(id: number, value: number): void {
    if (this.#values.get(id) !== value) this.version++;
    this.#values.set(id, value);
  }

  #refusal({ id, name }: ControlInfo, value: number, error: unknown): CameraError {
    const errno = errorCode(error) ?? '';
    if (errno === 'ENODEV') return explainFailure(this.#camera, error);
    const governor = allSwitches.find((known) => known.governs.includes(id) && this.infos.has(known.id));
    const isAutomatic =
      governor &&
      ['EACCES', 'EILSEQ'].includes(errno) &&
      !governor.manual.includes(this.#values.get(governor.id) ?? -1);
    const reason = isAutomatic
      ? `automatic ${governor.subject} is on. Set ${this.infos.get(governor.id)?.name}=${this.positionOf(governor, 'manual')} first`
      : (reasons[errno] ?? messageOf(error));
    return new CameraError('invalid-request', `${this.#camera} refused ${name}=${value}: ${reason}.`, error);
  }
}
