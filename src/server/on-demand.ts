import { setTimeout as sleep } from 'node:timers/promises';

/** Long enough to bridge one request and the next from a client that polls. */
const lingerMilliseconds = 1000;

/** Keeps a loop over the camera going while anyone uses it. One that fails is begun again. */
export class OnDemand {
  readonly #loop: (signal: AbortSignal) => Promise<void>;
  readonly #failed: (error: unknown) => void;
  readonly #retryMilliseconds: number;
  #users = 0;
  #running: AbortController | undefined;
  #linger: NodeJS.Timeout | undefined;

  constructor(
    loop: (signal: AbortSignal) => Promise<void>,
    failed: (error: unknown) => void,
    retryMilliseconds = 1000,
  ) {
    this.#loop = loop;
    this.#failed = failed;
    this.#retryMilliseconds = retryMilliseconds;
  }

  useUntil(signal: AbortSignal): void {
    if (signal.aborted) return;
    this.#users++;
    clearTimeout(this.#linger);
    if (!this.#running) this.#start();
    signal.addEventListener('abort', () => {
      if (--this.#users === 0) this.#linger = setTimeout(() => this.#stop(), lingerMilliseconds).unref();
    });
  }

  /** For new settings. The new loop joins before the old one leaves, so the camera does not stop. */
  restart(): void {
    const old = this.#running;
    if (old) this.#start();
    old?.abort();
  }

  #stop(): void {
    this.#running?.abort();
    this.#running = undefined;
  }

  #start(): void {
    this.#running = new AbortController();
    const { signal } = this.#running;
    const run = (): Promise<void> =>
      this.#loop(signal).catch(async (error: unknown) => {
        if (signal.aborted) return;
        this.#failed(error);
        await sleep(this.#retryMilliseconds, undefined, { ref: false });
        if (!signal.aborted) void run();
      });
    void run();
  }
}
