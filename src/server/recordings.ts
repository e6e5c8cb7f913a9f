import { EventEmitter } from 'node:events';
import { resolve } from 'node:path';
import { PassThrough } from 'node:stream';
import type { Cue, OpenCamera, RecordOptions } from '../index.js';
import { HttpError } from './http.js';
import type { RecordingView } from './state.js';

export interface RecordingPlan {
  readonly target: string;
  /** `on-request` keeps no preroll, so the camera rests between clips. */
  readonly when: 'always' | 'on-cue' | 'on-request';
  readonly options: Omit<RecordOptions, 'onMotion' | 'repeat' | 'signal' | 'onProgress'>;
}

interface RecordingsEvents {
  clip: [path: string, isOpen: boolean];
  changed: [];
  failed: [error: unknown];
}

/** The server's recording, and the cues for its clips. */
export class Recordings extends EventEmitter<RecordingsEvents> {
  /** The files that are being written. */
  readonly open = new Set<string>();
  readonly #camera: OpenCamera;
  readonly #plan: RecordingPlan;
  /** Those that hold a clip open, to be given again to a recording that is begun anew. */
  readonly #lasting = new Set<Cue>();
  #cues: PassThrough | undefined;
  #request: AbortController | undefined;

  constructor(camera: OpenCamera, plan: RecordingPlan) {
    super();
    this.#camera = camera;
    this.#plan = plan;
  }

  get view(): RecordingView {
    const mode = this.#plan.when === 'always' ? 'always' : 'clips';
    return { mode, recording: this.open.size > 0, requested: this.#request !== undefined };
  }

  /** Until the signal aborts, the camera is closed or the recording fails. */
  async run(signal: AbortSignal): Promise<void> {
    const { target, when, options } = this.#plan;
    this.#cues = when === 'on-cue' ? new PassThrough({ objectMode: true }).on('error', () => {}) : undefined;
    for (const cue of this.#lasting) this.#cues?.write(cue);
    const [own, onFile] = [new Set<string>(), options.onFile];
    let seen = 0;
    const tell = (file: string, isOpen: boolean): void => {
      for (const set of [own, this.open]) set[isOpen ? 'add' : 'delete'](resolve(file));
      this.emit('clip', resolve(file), isOpen);
      this.emit('changed');
    };
    const finished = new Set<string>();
    const toFiles = {
      onProgress: ({ files }: { files: readonly string[] }): void => {
        for (; seen < files.length; seen++) if (!finished.delete(files[seen] ?? '')) tell(files[seen] ?? '', true);
      },
      onFile: (file: string): unknown => {
        if (!own.has(resolve(file))) finished.add(file);
        tell(file, false);
        return onFile?.(file);
      },
    };
    try {
      await this.#camera.record(target, { ...options, ...(options.segment && toFiles), repeat: this.#cues, signal });
    } finally {
      for (const file of own) tell(file, false);
    }
  }

  cue(cue: Cue): void {
    if (cue.until) this.#lasting.add(cue);
    cue.until?.addEventListener('abort', () => this.#lasting.delete(cue));
    this.#cues?.write(cue);
  }

  /** Asking twice is the same as once. */
  startClip(seconds?: unknown): void {
    if (this.#plan.when === 'always') throw new HttpError(409, 'The camera records all the time.');
    if (seconds !== undefined && !(typeof seconds === 'number' && seconds > 0 && seconds <= 86_400))
      throw new HttpError(400, 'seconds takes a number above 0, up to 86400.');
    if (this.#request) return;
    const request = new AbortController();
    const end = (): void => void (this.#request === request && this.endClip());
    this.#request = request;
    if (seconds) setTimeout(end, seconds * 1000).unref();
    if (this.#plan.when === 'on-cue') this.cue({ until: request.signal, postroll: 0 });
    else
      void this.run(request.signal)
        .catch((error: unknown) => this.emit('failed', error))
        .then(end);
    this.emit('changed');
  }

  endClip(): void {
    if (this.#plan.when === 'always') throw new HttpError(409, 'The camera records all the time.');
    this.#request?.abort();
    this.#request = undefined;
    this.emit('changed');
  }
}
