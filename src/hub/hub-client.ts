import type { Borrower, Camera } from '../camera/camera.js';
import { findAgain } from '../camera/camera-registry.js';
import { oneAtATime } from '../files/one-at-a-time.js';
import { Link } from './link.js';
import type { HubEvent, Opening, TaskOf, Tasks } from './protocol.js';
import { Ticket } from './ticket.js';

/** Keeps a hub, and its thread, for as long as it has consumers. Meanwhile the program's own `Camera` is lent to it. */
export class HubClient {
  #camera: Camera;
  /** It may be idle: one is started at opening, so that the first consumer need not wait for a thread. */
  #link: Link | undefined;
  readonly #tickets = new Set<Ticket>();
  #ending: Promise<void> | undefined;
  /** Events are handled in order, though one of them has to find the camera again. */
  readonly #inTurn = oneAtATime();
  /** What the program was told at opening, which the hub will say again. */
  readonly #heard: Set<string>;

  constructor(camera: Camera, heard: Set<string>) {
    this.#camera = camera;
    this.#heard = heard;
  }

  get camera(): Camera {
    return this.#link?.localCamera?.() ?? this.#camera;
  }

  /** Nothing while there are no consumers. */
  get running(): Link | undefined {
    return this.#tickets.size > 0 ? this.#link : undefined;
  }

  prepare(): Link {
    this.#link ??= new Link(this.#camera);
    return this.#link;
  }

  /** `opening` is asked for if this is the first consumer. It may throw, to refuse any. */
  async join<Kind extends keyof Tasks>(
    task: TaskOf<Kind>,
    opening: (isFirst: boolean) => Opening,
  ): Promise<Ticket<Kind>> {
    while (this.#ending) await this.#ending;
    const settings = opening(this.#tickets.size === 0);
    const link = this.running ?? this.#begin(settings);
    const ticket: Ticket<Kind> = new Ticket(link, task, () => this.#onLeft(ticket));
    this.#tickets.add(ticket);
    return ticket;
  }

  async close(): Promise<void> {
    await Promise.all([...this.#tickets].map((ticket) => ticket.leave()));
    await this.#end();
    await this.#camera[Symbol.asyncDispose]();
  }

  #begin(opening: Opening): Link {
    const camera = this.#camera;
    // Until the hub has configured it, it is as it was at opening.
    const known = camera.state === 'configured' ? { controls: camera.controls, properties: camera.properties } : {};
    camera.release();
    const link = this.prepare();
    if (!link.localCamera) this.#lend(link, known);
    link.onEvent = (event) => void this.#inTurn(() => this.#handle(link, event));
    link.send('begin', { ...opening, deviceControls: { ...opening.deviceControls, ...camera.writtenDeviceControls } });
    return link;
  }

  #lend(link: Link, known: Pick<Borrower, 'controls' | 'properties'>): void {
    this.#camera.lendTo({
      ...known,
      // The camera keeps what is written, and the next hub begins with that.
      writeDeviceControl: (name, value) => this.#ending ?? link.call('writeDeviceControl', name, value),
    });
  }

  async #handle(link: Link, event: HubEvent): Promise<void> {
    const old = this.#camera;
    if (event.event === 'failed') old.emit('failed', event.error);
    else if (event.event === 'warning') {
      if (!this.#heard.delete(event.message)) old.warn(event.message);
    } else if (link === this.#link) {
      old.lendTo(undefined);
      if (event.isBack) this.#camera = await findAgain(old).catch(() => old);
      Object.assign(this.#camera.writtenDeviceControls, old.writtenDeviceControls);
      this.#lend(link, event);
    }
  }

  async #onLeft(ticket: Ticket): Promise<void> {
    this.#tickets.delete(ticket);
    if (this.#tickets.size === 0) await this.#end();
  }

  #end(): Promise<void> {
    const end = async (): Promise<void> => {
      await this.#link?.close();
      await this.#inTurn(async () => {});
      this.#camera = this.camera;
      this.#camera.lendTo(undefined);
      this.#link = undefined;
      this.#ending = undefined;
    };
    this.#ending ??= end();
    return this.#ending;
  }
}
