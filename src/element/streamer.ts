import { clamp } from '../geometry/integers.js';
import { type Camera, CameraError, type Fraction, type Request } from '../index.js';
import { encodeMetadata } from './metadata.js';
import type { PadOutput, Slot } from './pad-output.js';
import type { Shell } from './protocol.js';
import { RequestWrap } from './request-wrap.js';
import type { Settings } from './settings.js';
import { StallWatch } from './stall-watch.js';

export interface StreamerEvents {
  /** The first good frame since a start. */
  flowing(): void;
  failed(error: CameraError): void;
}

/** In nanoseconds. */
const longestQuietPeriod = 42e6;

/** How many requests to keep in the camera: enough to ride out 60 ms in which this process does not run. */
export function queueDepth(frameRate: Fraction): number {
  return clamp(Math.ceil(frameRate.value * 0.06), 4, 24);
}

/** Keeps one configuration of a camera supplied with requests, and sends its frames to the shell. */
export class Streamer {
  readonly outputs: readonly PadOutput[];
  readonly #camera: Camera;
  readonly #shell: Shell;
  readonly #settings: Settings;
  readonly #events: StreamerEvents;
  readonly #depth: number;
  readonly #period: number;
  /** Indexed by cookie. */
  readonly #wraps: RequestWrap[] = [];
  readonly #idle: RequestWrap[] = [];
  /** The buffers that the shell has, by their ids. */
  readonly #sent = new Map<number, readonly [Slot, RequestWrap]>();
  readonly #stallWatch: StallWatch;
  #inCamera = 0;
  /** Present while the camera runs. */
  #epoch: number | undefined;
  #flowing = false;

  constructor(
    camera: Camera,
    outputs: readonly PadOutput[],
    frameRate: Fraction,
    context: { shell: Shell; settings: Settings; events: StreamerEvents },
  ) {
    this.#camera = camera;
    this.outputs = outputs;
    this.#shell = context.shell;
    this.#settings = context.settings;
    this.#events = context.events;
    this.#depth = queueDepth(frameRate);
    this.#period = 1e9 / frameRate.value;
    this.#stallWatch = new StallWatch(
      () => this.#inCamera > 0,
      (seconds) =>
        this.#events.failed(
          new CameraError(
            'device',
            `${camera} has sent no frame for ${seconds} seconds. Check its cable and its signal.`,
          ),
        ),
    );
    camera.on('requestCompleted', this.#onCompleted);
  }

  get epoch(): number | undefined {
    return this.#epoch;
  }

  async start(epoch: number): Promise<void> {
    const controls = this.#settings.allControls(this.#camera);
    await this.#camera.start(controls);
    this.#epoch = epoch;
    this.#flowing = false;
    for (const output of this.outputs) output.lastSequence = undefined;
    this.#stallWatch.start(this.#period);
    this.#stallWatch.expect(controls);
    this.fill();
  }

  async stop(): Promise<void> {
    this.#epoch = undefined;
    this.#shell.inbox?.wake();
    this.#stallWatch.stop();
    await this.#camera.stop();
  }

  async close(): Promise<void> {
    await this.stop();
    this.#camera.off('requestCompleted', this.#onCompleted);
    for (const output of this.outputs) output.retire(this.#shell);
  }

  /** Downstream has let go of a buffer. One from an earlier configuration is none of our business. */
  release(id: number): void {
    const sent = this.#sent.get(id);
    if (!sent) return;
    this.#sent.delete(id);
    this.#detach(...sent);
    this.fill();
  }

  /** Queues requests until the camera has enough. */
  fill(): void {
    while (this.#epoch !== undefined && this.#camera.state === 'running' && this.#inCamera < this.#depth) {
      const wanting = this.outputs.filter((output) => output.active && (!output.onDemand || output.stillsWanted > 0));
      const ready = wanting.filter((output) => output.hasFreeSlot);
      // A pad that is out of buffers is waited for while the camera has work, then left out so that the rest go on.
      const worthWaiting = this.#inCamera >= 2 && wanting.some((output) => !output.onDemand && !output.hasFreeSlot);
      if (ready.length === 0 || worthWaiting) return;
      this.#queue(ready);
    }
  }

  #queue(outputs: readonly PadOutput[]): void {
    const wrap = this.#idle.pop() ?? new RequestWrap(this.#camera, this.#wraps.length);
    this.#wraps[wrap.request.cookie] = wrap;
    for (const output of outputs) {
      const slot = output.take();
      if (slot) wrap.attach(slot);
      if (output.onDemand) output.stillsWanted--;
    }
    const controls = this.#settings.changedControls(this.#camera);
    if (controls) {
      wrap.request.controls.merge(controls);
      this.#stallWatch.expect(controls);
    }
    wrap.propertySerial = this.#settings.serial;
    this.#inCamera++;
    this.#camera.queueRequest(wrap.request);
  }

  readonly #onCompleted = (request: Request): void => {
    const wrap = this.#wraps[request.cookie];
    if (!wrap) return;
    const { inbox } = this.#shell;
    if (request.status === 'complete') inbox?.receive();
    this.#inCamera--;
    let metadata: number[] | undefined;
    for (const slot of wrap.slots) {
      const { output } = slot;
      if (slot.buffer.metadata?.status === 'success' && output.active && this.#epoch !== undefined) {
        metadata ??= encodeMetadata(request.metadata);
        this.#send(wrap, slot, metadata);
      } else {
        if (output.onDemand) output.stillsWanted++;
        this.#detach(slot, wrap);
      }
    }
    if (metadata) {
      this.#stallWatch.frameArrived(request.metadata);
      if (!this.#flowing) this.#events.flowing();
      this.#flowing = true;
    }
    this.fill();
    // While the camera has work and the next frame is near, nothing that the shell says is urgent.
    const canWait = this.#epoch !== undefined && this.#inCamera >= this.#depth && this.#period <= longestQuietPeriod;
    if (canWait) inbox?.doze();
    else inbox?.wake();
  };

  #send(wrap: RequestWrap, slot: Slot, metadata: readonly number[]): void {
    const { output } = slot;
    const { sequence = 0, timestamp = 0, bytesUsed = 0, keyFrame = true } = slot.buffer.metadata ?? {};
    const previous = output.lastSequence;
    const lost = previous === undefined || output.onDemand ? 0 : sequence - previous - 1;
    output.lastSequence = sequence;
    // Metadata counts microseconds, which is too coarse for the negotiated period itself.
    const reported = (wrap.request.metadata.FrameDuration ?? 0) * 1000;
    const duration = reported > 0 && Math.abs(reported / this.#period - 1) > 0.01 ? reported : this.#period;
    this.#sent.set(slot.id, [slot, wrap]);
    this.#shell.send({
      type: 'frame',
      pad: output.pad,
      buffer: slot.id,
      epoch: this.#epoch ?? 0,
      timestamp,
      duration,
      lookahead: (this.#depth + 1) * duration,
      bytesUsed: output.isCompressed ? bytesUsed : 0,
      lost,
      propertySerial: wrap.propertySerial,
      copy: output.sendOut(slot),
      discont: previous === undefined || lost > 0 || output.onDemand,
      deltaUnit: !keyFrame,
      metadata,
    });
  }

  #detach(slot: Slot, wrap: RequestWrap): void {
    if (wrap.detach(slot)) this.#idle.push(wrap);
  }
}
