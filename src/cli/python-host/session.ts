import { checkOutput, kindOf } from '../../files/output-file.js';
import { stillKinds } from '../../hub/still.js';
import {
  type Camera,
  CameraError,
  type CameraGroup,
  CameraManager,
  type ControlChanges,
  type Frame,
  type FramesOptions,
  type GroupOptions,
  type OpenCamera,
  openCamera,
  openCameras,
  type Recorded,
  type RecordOptions,
  type SaveOptions,
  Size,
  type Still,
  type StillOptions,
} from '../../index.js';
import { lookUpCamera } from '../camera-options.js';
import { checkControls, readSettings, settingsFor } from '../read-controls.js';
import { Lender, type Send, snakeKeys } from './arrays.js';

/** Python's values, under any name that `--set` takes. */
type Settings = Readonly<Record<string, unknown>>;
/** A camera's place in the session. Without one, a call is for the group. */
type Member = number | null;

interface Loop {
  readonly frames: AsyncGenerator<Frame | readonly Frame[], void>;
  readonly lenders: Lender[];
  readonly ending: AbortController;
}

function read(camera: Camera, settings: Settings = {}): ReturnType<typeof settingsFor> {
  const typed = readSettings(Object.entries(settings).map(([name, value]) => `${name}=${value ?? 'unset'}`));
  checkControls(camera, typed);
  return settingsFor(camera, typed);
}

/** What one Python program has open: a camera, or a group. Its methods are the calls that the package makes. */
export class Session {
  readonly #send: Send;
  #opening: Promise<unknown> | undefined;
  #cameras: readonly OpenCamera[] = [];
  #group: CameraGroup | undefined;
  readonly #loops = new Map<number, Loop>();
  readonly #recordings = new Map<number, { readonly done: Promise<Recorded>; readonly ending: AbortController }>();

  constructor(send: Send) {
    this.#send = send;
  }

  list(): object[] {
    return new CameraManager().list().map(({ id, nodes, properties }) => ({ id, nodes, model: properties.Model }));
  }

  /** One name opens a camera, and a list a group. */
  open(
    names: string | null | readonly string[],
    options: GroupOptions,
    settings: Settings,
    sensor: number[] | null,
  ): Promise<unknown> {
    const open = async (): Promise<void> => {
      const cameras: Camera[] = [];
      for (const name of [names].flat()) {
        const camera = await lookUpCamera(name ?? undefined);
        cameras.push(camera.on('warning', (warning) => this.#send({ warning })));
      }
      const [width = 0, height = 0, bitDepth = 0] = sensor ?? [];
      const [first] = cameras.map((camera) => read(camera, settings));
      const wish = { ...options, ...first, ...(sensor && { sensor: { size: new Size(width, height), bitDepth } }) };
      if (Array.isArray(names)) this.#group = await openCameras(cameras, wish);
      this.#cameras = this.#group?.cameras ?? [await openCamera({ ...wish, camera: cameras[0] })];
    };
    this.#opening = open();
    return this.#opening;
  }

  describe(member: number): object {
    const { id, properties, controls } = this.#camera(member).camera;
    return {
      id,
      model: properties.Model,
      controls: snakeKeys(controls, (limit) => snakeKeys(limit as object)),
    };
  }

  async set(member: Member, settings: Settings): Promise<void> {
    const cameras = member === null ? this.#cameras : [this.#camera(member)];
    const all = cameras.map(({ camera }) => read(camera, settings));
    this.#target(member).setControls(all[0]?.controls ?? {});
    for (const [index, camera] of cameras.entries()) {
      for (const [name, value] of Object.entries(all[index]?.deviceControls ?? {}))
        await camera.writeDeviceControl(name, value);
    }
  }

  /** The first call for a loop begins it. Nothing once it has ended. */
  async next(id: number, member: Member, options: FramesOptions): Promise<object | undefined> {
    const loop = this.#loops.get(id) ?? this.#begin(id, member, options);
    try {
      const { value } = await loop.frames.next();
      const frames = [value ?? []].flat().map((frame, index) => loop.lenders[index]?.lend(frame));
      return value ? { frames, skew: Object(value).skew } : undefined;
    } catch (error) {
      // The next call begins anew, so a program may try again.
      await this.leave(id);
      throw error;
    }
  }

  async leave(id: number): Promise<void> {
    const loop = this.#loops.get(id);
    this.#loops.delete(id);
    loop?.ending.abort();
    await loop?.frames.return();
    for (const lender of loop?.lenders ?? []) lender.forget();
  }

  async still(member: number, path: string | null, options: StillOptions & SaveOptions): Promise<object | undefined> {
    const camera = this.#camera(member);
    return this.#give([await (path === null ? camera.still(options) : camera.saveStill(path, options))])[0];
  }

  async bracket(
    member: number,
    steps: readonly Settings[],
    paths: readonly string[],
    { quality, force, ...options }: StillOptions & SaveOptions,
  ): Promise<object[]> {
    const camera = this.#camera(member);
    const controlsOf = (step: Settings): ControlChanges => {
      const { controls, deviceControls } = read(camera.camera, step);
      const [other] = Object.keys(deviceControls);
      if (other) throw new CameraError('invalid-request', `${other} is the driver's, and cannot be in a bracket.`);
      return controls;
    };
    for (const path of paths) checkOutput(path, force);
    const raw = options.raw || paths.some((path) => kindOf(path, stillKinds) === 'dng');
    const stills = await camera.bracket(steps.map(controlsOf), { ...options, raw });
    for (const [index, path] of paths.entries()) await stills[index]?.save(path, { quality, force });
    return this.#give(stills);
  }

  /** Resolves once frames flow into it, so that what goes wrong at a start is told at the start. */
  record(id: number, member: number, target: string, options: RecordOptions): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const ending = new AbortController();
      const onProgress = ({ frames }: Recorded): void => void ((frames > 0 || options.onMotion) && resolve(null));
      const done = this.#camera(member).record(target, { ...options, signal: ending.signal, onProgress });
      this.#recordings.set(id, { done, ending });
      done.then(() => resolve(null), reject);
    });
  }

  async finish(id: number, isNow: boolean): Promise<object | undefined> {
    const recording = this.#recordings.get(id);
    if (isNow) recording?.ending.abort();
    const recorded = await recording?.done.finally(() => this.#recordings.delete(id));
    // Months of clips would not fit in a packet.
    return recorded && { ...recorded, files: recorded.files.slice(-100) };
  }

  async close(): Promise<void> {
    await this.#opening?.catch(() => {});
    await Promise.all(this.#cameras.map((camera) => camera.close()));
  }

  #camera(member: number): OpenCamera {
    const camera = this.#cameras[member];
    if (!camera) throw new CameraError('wrong-state', 'The camera is not open.');
    return camera;
  }

  #target(member: Member): OpenCamera | CameraGroup {
    return member === null && this.#group ? this.#group : this.#camera(member ?? 0);
  }

  #begin(id: number, member: Member, options: FramesOptions): Loop {
    const ending = new AbortController();
    const frames = this.#target(member).frames({ ...options, signal: ending.signal });
    const loop = { frames, ending, lenders: this.#cameras.map(() => new Lender(this.#send)) };
    this.#loops.set(id, loop);
    return loop;
  }

  #give(stills: readonly Still[]): object[] {
    const lender = new Lender(this.#send);
    // After the reply, which names the memories.
    setImmediate(() => lender.forget());
    return stills.map((still) => lender.give(still));
  }
}
