import type { Capture, CaptureResult } from './pipeline-handler.js';
import type { Request } from './request.js';

/** The requests of one run of a camera. Whatever its pipeline does, each finishes once, in the order queued. */
export class RequestQueue {
  readonly #entries: { request: Request; capture: Capture; result?: CaptureResult }[] = [];
  readonly #onFinished: (request: Request) => void;
  #accepting = true;

  constructor(onFinished: (request: Request) => void) {
    this.#onFinished = onFinished;
  }

  get isEmpty(): boolean {
    return this.#entries.length === 0;
  }

  add(request: Request, capture: Capture): void {
    request.markQueued();
    this.#entries.push({ request, capture });
  }

  /** Says what is wrong with the completion, if anything is. */
  complete(capture: Capture, result: CaptureResult): string | undefined {
    const entry = this.#entries.find((candidate) => candidate.capture === capture);
    if (!entry || entry.result)
      return this.#accepting ? 'completed a request twice' : 'completed a request after it had stopped';
    const isInOrder = entry === this.#entries.find((candidate) => !candidate.result);
    entry.result = result;
    while (this.#accepting && this.#entries[0]?.result) this.#finishFirst(this.#entries[0].result);
    return isInOrder ? undefined : 'completed a request out of order';
  }

  /** From now on, requests only finish by `cancelAll`. */
  freeze(): void {
    this.#accepting = false;
  }

  cancelAll(): void {
    while (this.#entries.length > 0) this.#finishFirst(undefined);
  }

  #finishFirst(result: CaptureResult | undefined): void {
    const request = this.#entries.shift()?.request;
    if (!request) return;
    for (const [stream, buffer] of request.buffers) {
      buffer.markDone({
        status: !result ? 'cancelled' : result.error ? 'error' : 'success',
        sequence: result?.sequence ?? 0,
        timestamp: result?.timestamp ?? 0,
        bytesUsed: result
          ? ((stream.layout.stride === 0 ? result.bytesUsed : undefined) ?? stream.layout.frameSize)
          : 0,
        keyFrame: result?.keyFrame ?? true,
      });
    }
    if (result) result.metadata.SensorTimestamp = result.timestamp;
    request.markDone(result ? 'complete' : 'cancelled', result?.metadata ?? {});
    try {
      this.#onFinished(request);
    } catch (error) {
      // What a listener throws is no fault of the pipeline, and must not strand the requests after its own.
      process.nextTick(() => {
        throw error;
      });
    }
  }
}
