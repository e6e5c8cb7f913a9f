import { type ChildProcess, spawn } from 'node:child_process';
import { delimiter, dirname } from 'node:path';
import { createInterface } from 'node:readline';
import type { Readable, Writable } from 'node:stream';
import { builtPlugin } from './plugin.js';
import type { Progress } from './record-options.js';

export interface LaunchOptions {
  /** Becomes the pipeline's descriptor 3. */
  readonly output?: number | 'pipe';
  /** Ends the stream with EOS. */
  readonly signal?: AbortSignal;
  /** Ends it at once. */
  readonly abandon?: AbortSignal;
  onFrame?(progress: Progress): void;
  onWarning?(message: string): void;
}

function environment(): NodeJS.ProcessEnv {
  return {
    ...process.env,
    GST_PLUGIN_PATH: [dirname(builtPlugin()), process.env.GST_PLUGIN_PATH].filter(Boolean).join(delimiter),
    // We read its messages, so they must not be translated.
    LANGUAGE: 'C',
    LC_ALL: 'C.UTF-8',
    TSCAMERA_NODE: process.env.TSCAMERA_NODE ?? process.execPath,
  };
}

/** Whether a stream has lasted so long, to the nearest frame. */
export function hasLasted({ frames, seconds }: Progress, wanted: number): boolean {
  return seconds + seconds / frames / 2 >= wanted;
}

/** A pipeline in gst-launch. If we are killed, it dies of SIGPIPE at its next frame's message. */
export class Launch {
  /** Rejects with the pipeline's first error. */
  readonly done: Promise<void>;
  readonly #child: ChildProcess;
  #isFinishing = false;
  #frames = 0;
  #start: number | undefined;

  constructor(words: readonly string[], options: LaunchOptions = {}) {
    // In a group of its own, so that it gets one SIGINT from us and none from the terminal. A unit's SIGTERM would kill it.
    const child = spawn(
      '/bin/sh',
      [
        '-c',
        'trap "" TERM HUP XFSZ; exec "$@"',
        'sh',
        'gst-launch-1.0',
        '-e',
        '-m',
        '--no-position',
        '--no-fault',
        ...words,
      ],
      { env: environment(), detached: true, stdio: ['pipe', 'pipe', 'pipe', options.output ?? 'ignore'] },
    );
    this.#child = child;
    const [finish, kill] = [(): void => this.finish(), (): unknown => child.kill('SIGKILL')];
    options.signal?.addEventListener('abort', finish);
    options.abandon?.addEventListener('abort', kill);
    // Its own error says why it has stopped reading.
    child.stdin?.on('error', () => {});
    let failure: string | undefined;
    const onLine = (line: string): void => {
      const [, error] = /^(?:ERROR: from element \S+|WARNING: erroneous pipeline): (.*)/.exec(line) ?? [];
      // With -e, gst-launch waits for an EOS that a failed sink never passes on.
      if (error && !failure) setTimeout(kill, 1500).unref();
      failure ??= error;
      this.#read(line, options);
    };
    for (const stream of [child.stdout, child.stderr]) if (stream) createInterface(stream).on('line', onLine);
    this.done = new Promise<void>((resolve, reject) => {
      child.on('error', reject).on('close', (status, signal) => {
        options.signal?.removeEventListener('abort', finish);
        options.abandon?.removeEventListener('abort', kill);
        if (status === 0 && !failure) resolve();
        else reject(new Error(failure ?? `The pipeline was cut off (${signal ?? status}).`));
      });
    });
  }

  get input(): Writable {
    return this.#child.stdin as Writable;
  }

  /** Where `output` is a pipe. */
  get output(): Readable {
    return this.#child.stdio[3] as Readable;
  }

  finish(): void {
    if (!this.#isFinishing) this.#child.kill('SIGINT');
    this.#isFinishing = true;
  }

  #read(line: string, { onFrame, onWarning }: LaunchOptions): void {
    const [, time, drops] =
      /tscamera-metadata,.* running-time=\(guint64\)(\d+), drops=\(guint64\)(\d+)/.exec(line) ?? [];
    const [, warning] = /^WARNING: from element \S+: (.*)/.exec(line) ?? [];
    if (warning && !warning.includes('videoflip')) onWarning?.(warning);
    if (!time) return;
    this.#start ??= Number(time);
    const elapsed = (Number(time) - this.#start) / 1e9;
    // The last frame is shown for as long as the others.
    const period = this.#frames > 0 ? elapsed / this.#frames : 0;
    onFrame?.({ frames: ++this.#frames, seconds: elapsed + period, drops: Number(drops) });
  }
}
