import { EventEmitter } from 'node:events';
import { type FSWatcher, type Stats, statSync, watch } from 'node:fs';
import { Logger } from '../files/log.js';
import { listed, messageOf, quoted, suggestion } from '../files/text.js';
import { Camera } from './camera.js';
import { CameraError, explainFailure } from './camera-error.js';
import type { CameraPipeline, PipelineHandler } from './pipeline-handler.js';

export interface CameraManagerEvents {
  cameraAdded: [camera: Camera];
  cameraRemoved: [camera: Camera];
}

const log = new Logger('manager');
const howToList = 'Run "tscamera list" to see the cameras';
/** A device's nodes appear one after another, and get their permissions last. */
const settlingMilliseconds = 150;

function statIfPossible(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

/** Tells a replugged camera from its earlier self: its node is a new file. */
function incarnation({ id, nodes }: CameraPipeline): string {
  return [id, ...nodes.map((node) => `${node}:${statIfPossible(node)?.ino}`)].join(' ');
}

const registries = new WeakMap<Camera, CameraRegistry>();

/** The handlers that a camera was found with. */
export function handlersOf(camera: Camera): readonly PipelineHandler[] | undefined {
  return registries.get(camera)?.handlers;
}

/** The camera that has this one's id now. It gets this one's listeners for warnings. */
export async function findAgain(camera: Camera): Promise<Camera> {
  const found = (await registries.get(camera)?.get(camera.id)) ?? camera;
  if (found.listenerCount('warning') === 0)
    for (const listener of camera.listeners('warning')) found.on('warning', listener);
  return found;
}

/** Finds cameras through a list of pipeline handlers. */
export class CameraRegistry extends EventEmitter<CameraManagerEvents> implements Disposable {
  /** @internal */
  readonly handlers: readonly PipelineHandler[];
  #cameras = new Map<string, Camera>();
  #problems: CameraError[] = [];
  #watcher: FSWatcher | undefined;
  #settling: NodeJS.Timeout | undefined;

  constructor(handlers: readonly PipelineHandler[]) {
    super();
    this.handlers = handlers;
  }

  /** The names of the built-in cameras, which `list` leaves out. */
  get virtualNames(): readonly string[] {
    return this.handlers.flatMap((handler) => handler.names ?? []);
  }

  /** Why the last search had to pass over devices. */
  get problems(): readonly CameraError[] {
    return this.#problems;
  }

  /** The real cameras that are plugged in now. A camera stays the same object until it is unplugged. */
  list(): Camera[] {
    const before = this.#cameras;
    const now = this.#discover(() => true);
    this.#cameras = now;
    for (const [key, camera] of before) if (!now.has(key)) this.emit('cameraRemoved', camera);
    for (const [key, camera] of now) if (!before.has(key)) this.emit('cameraAdded', camera);
    return [...now.values()];
  }

  /**
   * Finds a camera by our id or libcamera's, by device path, by virtual name or by camera file.
   * With no name it gives the first real camera, and never a virtual one.
   */
  async get(name = ''): Promise<Camera> {
    if (typeof name !== 'string') throw new TypeError(`A camera's name is a string; got ${String(name)}.`);
    if (name === '')
      return (
        this.list()[0] ??
        this.#notFound(`No camera was found. ${howToList}, or name "virtual:pattern" for a test picture.`)
      );
    const file = statIfPossible(name);
    if (file?.isCharacterDevice()) return this.#byNode(name, file.rdev);
    for (const handler of this.handlers) {
      const pipeline = await handler.create?.(name);
      if (pipeline) return this.#adopt(pipeline);
    }
    const cameras = this.list();
    const found =
      cameras.find(({ id }) => id === name) ??
      cameras.find(({ aliases }) => aliases.includes(name)) ??
      cameras.find(({ properties }) => properties.Model === name);
    if (found) return found;
    if (name.startsWith('/dev/') || name.startsWith('virtual:')) this.#problems = [];
    const hint = suggestion(name, [
      ...cameras.flatMap(({ id, aliases, nodes }) => [id, ...aliases, ...nodes]),
      ...this.virtualNames,
    ]);
    return this.#notFound(`There is no camera ${quoted(name)}.${hint} ${howToList}.`);
  }

  /** Emits `cameraAdded` and `cameraRemoved` from now until disposed, and keeps the process alive meanwhile. */
  watch(): void {
    this.#watcher ??= watch('/dev', (_event, file) => {
      if (!/^(video|media|v4l-subdev)\d/.test(file ?? 'video0')) return;
      clearTimeout(this.#settling);
      this.#settling = setTimeout(() => this.list(), settlingMilliseconds);
    });
  }

  [Symbol.dispose](): void {
    clearTimeout(this.#settling);
    this.#watcher?.close();
    this.#watcher = undefined;
  }

  #adopt(pipeline: CameraPipeline): Camera {
    const camera = new Camera(pipeline);
    registries.set(camera, this);
    return camera;
  }

  #byNode(path: string, device: number): Camera {
    const isIt = (node: string): boolean => statIfPossible(node)?.rdev === device;
    for (const wants of [isIt, () => true]) {
      for (const [key, camera] of this.#discover(wants)) {
        if (!camera.nodes.some(isIt)) continue;
        this.#cameras.set(key, camera);
        return camera;
      }
      if (this.#problems.length > 0) break;
    }
    return this.#notFound(
      `${quoted(path)} is not a camera: it may be a metadata node, a codec or an output. ${howToList}.`,
    );
  }

  #discover(wants: (node: string) => boolean): Map<string, Camera> {
    this.#problems = [];
    const skip = (node: string, error: unknown): void => {
      log.info(`Passing over ${node}: ${messageOf(error)}`);
      this.#problems.push(explainFailure(`The device ${node}`, error));
    };
    const pipelines: CameraPipeline[] = [];
    for (const handler of this.handlers) {
      const claimed = new Set(pipelines.map(({ id }) => id));
      const isClaimed = (id: string): boolean => claimed.has(id);
      pipelines.push(...(handler.discover?.({ wants, skip, isClaimed }) ?? []).filter(({ id }) => !isClaimed(id)));
    }
    log.debug(`Found ${listed(pipelines.map(({ id }) => id)) || 'no camera'}`);
    return new Map(
      pipelines.map((pipeline) => {
        const key = incarnation(pipeline);
        return [key, this.#cameras.get(key) ?? this.#adopt(pipeline)];
      }),
    );
  }

  /** A camera that we may not open is the likelier cause, and the more useful thing to say. */
  #notFound(message: string): never {
    throw this.#problems.find(({ code }) => code === 'permission') ?? new CameraError('not-found', message);
  }
}
