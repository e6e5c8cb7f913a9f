import type { FileNames } from '../files/file-names.js';
import type { Turns } from '../files/one-at-a-time.js';
import { OutputFile } from '../files/output-file.js';
import { messageOf, quoted, sentence } from '../files/text.js';
import { wallTime } from '../linux/clock.js';
import { lockOpenFile } from '../linux/file-lock.js';
import { errorCode } from '../linux/libc.js';
import type { Container } from './containers.js';
import { checkElements, Muxer, type Tracks } from './muxer.js';
import type { Output } from './output.js';
import type { Packet } from './packet.js';
import { fileSink, NoSpaceError } from './pipeline.js';

const measureMilliseconds = 250;

export interface MediaFileOptions extends Tracks {
  /** Or a pipe's descriptor, which stays the caller's. */
  readonly target: FileNames | number;
  readonly force?: boolean;
  /** Shared by a recording's files. A stalled disk would otherwise take all of Node's pool, which the camera needs too. */
  readonly inTurn: Turns;
  readonly isFirst: boolean;
  readonly container: Container;
  begun(path: string): void;
  /** It is closed, and has content. */
  finished(path: string): void;
}

/** One file of a recording. Nothing here waits for the disk on the event loop. */
export class MediaFile implements Output {
  readonly done: Promise<void>;
  readonly lost = 0;
  bytes = 0;
  readonly #options: MediaFileOptions;
  readonly #first: Packet;
  readonly #muxer: Muxer;

  constructor(options: MediaFileOptions, first: Packet) {
    this.#options = options;
    this.#first = first;
    this.#muxer = new Muxer(options.container, options, first);
    this.done = this.#run();
  }

  get backlog(): number {
    return this.#muxer.backlog;
  }

  write(packet: Packet): void {
    this.#muxer.write(packet);
  }

  end(): void {
    this.#muxer.end();
  }

  async #run(): Promise<void> {
    const { target, container, inTurn } = this.#options;
    if (typeof target === 'number') return checkElements(container).then(() => this.#muxer.run(fileSink(target), {}));
    const [path, file] = await inTurn(() => checkElements(container).then(() => this.#create(target)));
    this.#options.begun(path);
    let isMeasuring = false;
    const timer = setInterval(async () => {
      if (isMeasuring) return;
      isMeasuring = true;
      await inTurn(() => this.#measure(file)).catch(() => {});
      isMeasuring = false;
    }, measureMilliseconds);
    const written = this.#muxer.run(fileSink(file.handle.fd), { canSeek: file.isRegular });
    const failure = await written.catch((error: unknown) => error);
    clearInterval(timer);
    await inTurn(() => this.#close(path, file, failure !== undefined));
    if (!failure) return;
    const cause = failure instanceof NoSpaceError ? 'No space left: the disk is full.' : sentence(messageOf(failure));
    const lost = this.#options.isFirst ? 'nothing was saved' : `the files before ${quoted(path)} are whole`;
    const kept = file.isKept ? `${quoted(path)} plays up to that point` : lost;
    throw new Error(`${cause} The recording has ended, and ${kept}.`, { cause: failure });
  }

  async #create(names: FileNames): Promise<readonly [string, OutputFile]> {
    for (;;) {
      const path = await names.next(wallTime(this.#first.timestamp));
      const file = await OutputFile.create(path, this.#options.force).catch((error: Error) => {
        // Another recording has taken the name meanwhile.
        if (!names.isPattern || errorCode(error.cause) !== 'EEXIST') throw error;
      });
      if (!file) continue;
      // So that no recording's `keep` deletes it. Some network file systems have no locks.
      try {
        lockOpenFile(file.handle.fd);
      } catch {}
      return [path, file];
    }
  }

  async #close(path: string, file: OutputFile, hasFailed: boolean): Promise<void> {
    const { wholeLength } = this.#muxer;
    try {
      // Players give up on a whole MP4 if it ends in the middle of a fragment's index.
      if (hasFailed && wholeLength > 0) await file.handle.truncate(wholeLength).catch(() => {});
      await this.#measure(file);
      // A finished file survives a power cut.
      if (file.isRegular && !hasFailed) await file.handle.datasync();
      if (!hasFailed) await file.keep();
    } finally {
      await file.close();
    }
    if (file.isKept) this.#options.finished(path);
  }

  /** A file is kept once it holds its first frame, which no container's header outweighs by this much. */
  async #measure(file: OutputFile): Promise<void> {
    this.bytes = (await file.handle.stat()).size;
    const header = this.#options.container.muxer ? 2048 : 0;
    if (this.bytes >= this.#first.data.length + header) await file.keep();
  }
}
