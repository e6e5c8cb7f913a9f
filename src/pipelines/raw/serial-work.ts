/** Runs asynchronous jobs one after another, until it is stopped or one fails. */
export class SerialWork {
  readonly #onFailure: (error: unknown) => void;
  #last: Promise<void> = Promise.resolve();
  #stopped = false;

  constructor(onFailure: (error: unknown) => void) {
    this.#onFailure = onFailure;
  }

  /** A job checks this after each wait, before it reports anything. */
  get stopped(): boolean {
    return this.#stopped;
  }

  add(job: () => Promise<void>): void {
    this.#last = this.#last.then(async () => {
      try {
        if (!this.#stopped) await job();
      } catch (error) {
        if (!this.#stopped) this.#onFailure(error);
        this.#stopped = true;
      }
    });
  }

  /** Drops the jobs that have not begun, and resolves when the one under way has ended. */
  stop(): Promise<void> {
    this.#stopped = true;
    return this.#last;
  }
}
