import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Camera } from '../../camera/camera.js';
import { CameraError } from '../../camera/camera-error.js';
import { findAgain } from '../../camera/camera-registry.js';
import { retryMilliseconds } from '../../camera/recovery.js';
import type { ControlChanges } from '../../controls/control-table.js';
import { Rectangle } from '../../geometry/rectangle.js';
import { type Plan, stillPlan, videoPlan } from '../plan.js';
import type { HubEvent, Opening } from '../protocol.js';
import type { Consumer } from './consumer.js';
import { Run } from './run.js';

/** Runs a camera while it has consumers. It picks the plan, applies controls, and waits for a camera that is lost. */
export class Hub {
  camera: Camera | undefined;
  readonly #find: () => Promise<Camera>;
  readonly #relay: ((event: HubEvent) => void) | undefined;
  readonly #firstFind: Promise<unknown>;
  readonly #consumers = new Set<Consumer>();
  #opening: Opening = {};
  #controls: ControlChanges = {};
  #deviceControls: Record<string, number> = {};
  #run: Run | undefined;
  #supervising: Promise<void> | undefined;
  #inOutage = false;
  /** Has the supervisor look again at what is to be done. */
  #wake = (): void => {};

  constructor(find: () => Promise<Camera>, relay?: (event: HubEvent) => void) {
    this.#find = find;
    this.#relay = relay;
    // A failure is met again, and reported, when a consumer needs the camera.
    this.#firstFind = this.#findCamera().catch(() => {});
  }

  begin(opening: Opening): void {
    this.#opening = opening;
    this.#controls = { ...opening.controls };
    this.#deviceControls = { ...opening.deviceControls };
  }

  add(consumer: Consumer): void {
    if (this.#inOutage || this.#opening.onDemand) consumer.recovery.resume();
    this.#consumers.add(consumer);
    if (this.#run) this.#attach(consumer, this.#run);
    this.#supervising ??= this.#supervise();
    this.#wake();
  }

  async remove(consumer: Consumer): Promise<void> {
    this.#drop(consumer);
    await consumer.close();
  }

  setControls(changes: ControlChanges): void {
    Object.assign(this.#controls, changes);
    if ('ScalerCrop' in changes) this.#opening = { ...this.#opening, roi: undefined };
    this.#run?.change(changes);
    if (this.#run) delete this.#controls.AfTrigger;
  }

  /** A still is the occasion that the focus mode `auto` waits for. */
  focusOnce(): void {
    if (this.#controls.AfMode === 'auto') this.setControls({ AfTrigger: 'start' });
  }

  async writeDeviceControl(name: string, value: number): Promise<void> {
    this.#deviceControls[name] = value;
    if (!this.camera || this.camera.state === 'available') return;
    await this.camera.writeDeviceControl(name, value);
    this.#run?.settling.controlsChanged();
  }

  warn(message: string): void {
    if (this.camera) this.camera.warn(message);
    else this.#relay?.({ event: 'warning', message });
  }

  async end(): Promise<void> {
    await Promise.all([...this.#consumers].map((consumer) => this.remove(consumer)));
    await this.#supervising;
  }

  #drop(consumer: Consumer): void {
    this.#consumers.delete(consumer);
    if (this.#run?.consumers.delete(consumer)) consumer.detach();
    this.#wake();
  }

  #refuse(consumer: Consumer, error: unknown): void {
    this.#drop(consumer);
    consumer.fail(error);
  }

  /** A run of stills serves only stills like its own. The others wait for the next run. */
  #attach(consumer: Consumer, run: Run): void {
    const { stillWish } = run.plan;
    const likeness = ({ size, format, raw = false, isForFile = false }: Consumer['wish']): string =>
      [size, format, raw, isForFile].join();
    const isSeries = consumer.wish.interval !== undefined && stillWish?.interval !== undefined;
    if (stillWish && !(consumer.takesStills && (isSeries || likeness(consumer.wish) === likeness(stillWish)))) return;
    try {
      consumer.attach(run);
      run.consumers.add(consumer);
    } catch (error) {
      this.#refuse(consumer, error);
    }
  }

  /** A series gives way to those who wait, and is taken up again in their run. A single still is finished first. */
  #isNeeded(run: Run): boolean {
    const isSingleStill = ({ takesStills, wish }: Consumer): boolean => takesStills && wish.interval === undefined;
    const isEveryone = run.consumers.size === this.#consumers.size;
    return run.consumers.size > 0 && (isEveryone || [...run.consumers].some(isSingleStill));
  }

  async #supervise(): Promise<void> {
    await this.#firstFind;
    // Those who were begun together are planned for together.
    await nextTurn();
    while (this.#consumers.size > 0) {
      try {
        await this.#runOnce();
      } catch (error) {
        await this.#rideOut(error);
      }
    }
    this.#supervising = undefined;
  }

  async #findCamera(): Promise<Camera> {
    const camera = this.camera ? await findAgain(this.camera) : await this.#find();
    const relay = this.#relay;
    if (relay && camera.listenerCount('warning') === 0)
      camera.on('warning', (message) => relay({ event: 'warning', message }));
    this.camera = camera;
    return camera;
  }

  async #runOnce(): Promise<void> {
    const camera = this.camera && !this.#inOutage ? this.camera : await this.#findCamera();
    let failure: CameraError | undefined;
    const onFailed = (error: CameraError): void => {
      failure = error;
      this.#relay?.({ event: 'failed', error });
      this.#wake();
    };
    camera.acquire();
    camera.on('failed', onFailed);
    let run: Run | undefined;
    try {
      const plan = this.#plan(camera);
      if (!plan) return;
      run = new Run(camera, plan, this.#opening, () => this.#framesFlow());
      await this.#start(run);
      while (!failure && this.#isNeeded(run)) await this.#sleep();
      if (failure) throw failure;
    } finally {
      this.#run = undefined;
      for (const consumer of run?.consumers ?? []) consumer.detach();
      run?.consumers.clear();
      await run?.close();
      camera.off('failed', onFailed).release();
    }
  }

  #plan(camera: Camera): Plan | undefined {
    const opening = { ...this.#opening, controls: this.#controls };
    const consumers = [...this.#consumers];
    const continuous = consumers.filter(({ takesStills }) => !takesStills);
    const refuse = (consumer: Consumer | undefined, error: unknown): undefined => {
      if (error instanceof CameraError && error.code !== 'invalid-configuration') throw error;
      if (consumer) this.#refuse(consumer, error);
    };
    if (continuous.length > 0) {
      const wishes = continuous.map(({ wish }) => wish);
      return videoPlan(camera, opening, wishes, (index, error) => refuse(continuous[index], error));
    }
    const area = ({ wish }: Consumer): number => wish.size?.area ?? Number.MAX_SAFE_INTEGER;
    const first =
      consumers.find(({ wish }) => wish.interval === undefined) ?? consumers.sort((a, b) => area(b) - area(a))[0];
    try {
      return first && stillPlan(camera, opening, first.wish);
    } catch (error) {
      return refuse(first, error);
    }
  }

  async #start(run: Run): Promise<void> {
    const { camera } = run;
    for (const [name, value] of Object.entries(this.#deviceControls)) await camera.writeDeviceControl(name, value);
    await run.configure();
    this.#relay?.({
      event: 'configured',
      controls: camera.controls,
      properties: camera.properties,
      isBack: this.#inOutage,
    });
    const controls = { ...this.#controls, ...this.#regionOfInterest(camera) };
    delete this.#controls.AfTrigger;
    this.#run = run;
    for (const consumer of this.#consumers) this.#attach(consumer, run);
    if (run.consumers.size > 0) await run.start(controls);
  }

  #regionOfInterest(camera: Camera): ControlChanges {
    const [{ roi }, whole] = [this.#opening, camera.controls.ScalerCrop?.max];
    if (!roi) return {};
    if (!whole) throw new CameraError('invalid-request', `${camera} cannot crop these frames, so it takes no region.`);
    const [x, y, width, height] = [
      whole.x + roi.x * whole.width,
      whole.y + roi.y * whole.height,
      roi.width * whole.width,
      roi.height * whole.height,
    ].map(Math.round);
    return { ScalerCrop: new Rectangle(x, y, width, height).enclosedIn(whole) };
  }

  #framesFlow(): void {
    this.#inOutage = false;
    for (const { recovery } of this.#consumers) recovery.framesFlow();
  }

  async #rideOut(error: unknown): Promise<void> {
    for (const consumer of [...this.#consumers]) {
      const waits = error instanceof CameraError && consumer.recovery.ridesOut(error, consumer.reconnect);
      if (!waits) this.#refuse(consumer, error);
    }
    if (this.#consumers.size === 0 || !(error instanceof CameraError)) return;
    if (!this.#inOutage) this.warn(`${error.message} Waiting for it.`);
    this.#inOutage = true;
    const timer = setTimeout(() => this.#wake(), retryMilliseconds);
    await this.#sleep();
    clearTimeout(timer);
  }

  #sleep(): Promise<void> {
    return new Promise((resolve) => {
      this.#wake = resolve;
    });
  }
}
