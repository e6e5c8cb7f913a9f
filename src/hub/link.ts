import { join } from 'node:path';
import { MessageChannel, type MessagePort, Worker } from 'node:worker_threads';
import type { Camera } from '../camera/camera.js';
import { packageRoot } from '../linux/package-paths.js';
import { isBuiltIn } from '../pipelines/camera-manager.js';
import type { HubCalls, HubEvent, Reply } from './protocol.js';
import { pack, unpack } from './wire.js';

/** The program's end of the talk with a hub. */
export class Link {
  onEvent: (event: HubEvent) => void = () => {};
  /** The hub's camera, where that is on this thread. */
  localCamera: (() => Camera) | undefined;
  readonly #port: Worker | MessagePort;
  readonly #waiting = new Map<number, { resolve(result: unknown): void; reject(error: unknown): void }>();
  #lastCall = 0;
  #failure: Error | undefined;

  /** A camera of the program's own pipeline handler exists on the program's thread alone, so its hub stays there. */
  constructor(camera: Camera) {
    if (isBuiltIn(camera)) this.#port = this.#startThread(camera);
    else {
      const { port1, port2 } = new MessageChannel();
      this.#port = port1;
      this.localCamera = () => camera;
      void import('./thread/service.js').then(({ serve }) => {
        const ofHub = serve(port2, async () => camera, false);
        this.localCamera = () => ofHub() ?? camera;
      });
    }
    this.#port.on('message', (message) => this.#receive(unpack(message) as Reply | HubEvent));
    // Until it is called, it does not keep the process alive.
    this.#port.unref();
  }

  call<Method extends keyof HubCalls>(
    method: Method,
    ...args: Parameters<HubCalls[Method]>
  ): Promise<Awaited<ReturnType<HubCalls[Method]>>> {
    return new Promise((resolve, reject) => {
      if (this.#failure) throw this.#failure;
      this.#port.ref();
      this.#waiting.set(++this.#lastCall, { resolve, reject });
      this.#port.postMessage(pack({ call: this.#lastCall, method, args }));
    });
  }

  /** For a call whose failure the consumers are told of anyway. */
  send<Method extends keyof HubCalls>(method: Method, ...args: Parameters<HubCalls[Method]>): void {
    this.call(method, ...args).catch(() => {});
  }

  /** Resolves when the camera is free and the thread is gone. */
  async close(): Promise<void> {
    await this.call('end').catch(() => {});
    this.#fail(new Error('The camera has been closed.'));
    if (this.#port instanceof Worker) await this.#port.terminate();
    else this.#port.close();
  }

  #startThread({ id, nodes }: Camera): Worker {
    return new Worker(join(packageRoot, 'dist/hub/thread.cjs'), {
      workerData: { id, node: nodes[0], isJitless: process.execArgv.includes('--jitless') },
      // The program's loaders and preloads are not for this thread.
      execArgv: [],
      env: { ...process.env, NODE_OPTIONS: '' },
      // Frames make much short-lived garbage. By default, room for it would grow to 32 MB over the first hours.
      resourceLimits: { maxYoungGenerationSizeMb: 4 },
    })
      .on('error', (error) => this.#fail(error))
      .on('exit', () => this.#fail(new Error("The camera's thread has ended.")));
  }

  #receive(message: Reply | HubEvent): void {
    if ('event' in message) {
      this.onEvent(message);
      return;
    }
    const caller = this.#waiting.get(message.call);
    this.#waiting.delete(message.call);
    if ('error' in message) caller?.reject(message.error);
    else caller?.resolve(message.result);
  }

  #fail(error: Error): void {
    this.#failure ??= error;
    for (const { reject } of this.#waiting.values()) reject(this.#failure);
    this.#waiting.clear();
  }
}
