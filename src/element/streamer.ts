import { inputsThatAre } from '../controls/control-table.js';
import { clamp } from '../geometry/integers.js';
import { type Camera, type Fraction, type Request, Settling } from '../index.js';
import { encodeMetadata } from './metadata.js';
import type { PadOutput, Slot } from './pad-output.js';
import type { Shell } from './protocol.js';
import { RequestWrap } from './request-wrap.js';
import type { Settings } from './settings.js';

/** The rest go with a request, so that an animation hits its frames. */
const exposureControls = inputsThatAre('steered');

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
  /** Called for the first good frame since a start. */
  readonly #onFlowing: () => void;
  readonly #depth: number;
  readonly #frameRate: Fraction;
  readonly #period: number;
  /** Indexed by cookie. */
  readonly #wraps: RequestWrap[] = [];
  readonly #idle: RequestWrap[] = [];
  readonly #slotsById: ReadonlyMap<number, Slot>;
  #inCamera = 0;
  /** Present while the camera runs. */
  #epoch: number | undefined;
  #flowing = false;
  /** Present where a pad takes stills. */
  #settling: Settling | undefined;
  /** Whether the latest frame was fit for a still. */
  #isSettled = false;

  constructor(
    camera: Camera,
    outputs: readonly PadOutput[],
    frameRate: Fraction,
    context: { shell: Shell; settings: Settings; onFlowing: () => void },
  ) {
    this.#camera = camera;
    this.outputs = outputs;
    this.#slotsById = new Map(outputs.flatMap(({ slots }) => slots.map((slot) => [slot.id, slot])));
    this.#shell = context.shell;
    this.#settings = context.settings;
    this.#onFlowing = context.onFlowing;
    this.#depth = queueDepth(frameRate);
    this.#frameRate = frameRate;
    this.#period = 1e9 / frameRate.value;
    camera.on('requestCompleted', this.#onCompleted);
  }

  get epoch(): number | undefined {
    return this.#epoch;
  }

  async start(epoch: number): Promise<void> {
    await this.#camera.start(this.#settings.allControls(this.#camera, this.#frameRate));
    const takesStills = this.outputs.some((output) => output.takesStills);
    this.#settling = takesStills ? new Settling('still', this.#camera.controls) : undefined;
    this.#isSettled = false;
    this.#epoch = epoch;
    this.#flowing = false;
    for (const output of this.outputs) output.lastSequence = undefined;
    this.fill();
  }

  async stop(): Promise<void> {
    this.#epoch = undefined;
    this.#shell.returns.wantMessages(false);
    await this.#camera.stop();
  }

  async close(): Promise<void> {
    await this.stop();
    this.#camera.off('requestCompleted', this.#onCompleted);
    for (const output of this.outputs) output.retire(this.#shell);
  }

  /** Hands a new exposure to the camera, ahead of the requests that wait. */
  steer(): void {
    if (this.#epoch === undefined || this.#camera.state !== 'running') return;
    const controls = this.#settings.changedControls(this.#camera, this.#frameRate, exposureControls);
    if (controls) this.#camera.setControls(controls);
  }

  /** Queues requests until the camera has enough. */
  fill(): void {
    while (this.#epoch !== undefined && this.#camera.state === 'running') {
      if (this.#isWorthQueueing()) {
        this.#queue();
        continue;
      }
      // A camera that has enough needs no buffer before its next frame, which wakes us anyway.
      const isShort = this.#inCamera < this.#depth;
      this.#shell.returns.wantMessages(isShort);
      if (!isShort || !this.#takeBack()) return;
    }
  }

  /** True if downstream had let go of any buffer. One from an earlier configuration is none of our business. */
  #takeBack(): boolean {
    let hasAny = false;
    for (let id = this.#shell.returns.next(); id !== undefined; id = this.#shell.returns.next()) {
      const slot = this.#slotsById.get(id);
      if (slot && slot.state !== 'in-camera') this.#detach(slot);
      hasAny = true;
    }
    return hasAny;
  }

  #isWorthQueueing(): boolean {
    if (this.#inCamera >= this.#depth) return false;
    let isAnyReady = false;
    for (const output of this.outputs) {
      if (this.#sitsOut(output)) continue;
      const { wantsFrame, hasFreeSlot, onDemand } = output;
      isAnyReady ||= wantsFrame && hasFreeSlot;
      // A pad that is out of buffers is waited for while the camera has work, then left out so that the rest go on.
      if (wantsFrame && !hasFreeSlot && !onDemand && this.#inCamera >= 2) return false;
    }
    return isAnyReady;
  }

  /** A still is costly, so none is made only to be thrown away while video keeps the algorithms going. */
  #sitsOut({ takesStills }: PadOutput): boolean {
    return takesStills && !this.#isSettled && this.outputs.some((other) => !other.takesStills && other.wantsFrame);
  }

  #queue(): void {
    const wrap = this.#idle.pop() ?? new RequestWrap(this.#camera, this.#wraps.length);
    this.#wraps[wrap.request.cookie] = wrap;
    this.outputs.forEach((output, index) => {
      const slot = this.#sitsOut(output) ? undefined : output.take();
      if (slot) wrap.attach(index, slot);
    });
    this.steer();
    const controls = this.#settings.changedControls(this.#camera, this.#frameRate);
    if (controls) wrap.request.controls.merge(controls);
    wrap.propertySerial = this.#settings.serial;
    this.#inCamera++;
    this.#camera.queueRequest(wrap.request);
  }

  readonly #onCompleted = (request: Request): void => {
    const wrap = this.#wraps[request.cookie];
    if (!wrap) return;
    this.#takeBack();
    this.#inCamera--;
    const timestamp = request.metadata.SensorTimestamp;
    if (this.#settling && timestamp !== undefined) {
      this.#isSettled = this.#settling.accepts({ timestamp, metadata: request.metadata });
      // Frames that a still pad passes over are not lost ones.
      for (const output of this.outputs) if (output.takesStills && !this.#isSettled) output.lastSequence = undefined;
    }
    let metadata: number[] | undefined;
    for (const slot of wrap.slots) {
      if (!slot) continue;
      const { output } = slot;
      const isFit = slot.buffer.metadata?.status === 'success' && (this.#isSettled || !output.takesStills);
      if (isFit && output.active && this.#epoch !== undefined) {
        metadata ??= encodeMetadata(request.metadata);
        this.#send(wrap, slot, metadata);
      } else {
        if (output.onDemand) output.stillsWanted++;
        this.#detach(slot);
      }
    }
    if (metadata && !this.#flowing) this.#onFlowing();
    this.#flowing ||= metadata !== undefined;
    this.fill();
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

  #detach(slot: Slot): void {
    const { wrap } = slot;
    if (wrap?.detach(slot)) this.#idle.push(wrap);
  }
}
