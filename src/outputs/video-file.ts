import { closeSync, fstatSync, rmSync } from 'node:fs';
import { messageOf, quoted } from '../files/text.js';
import { createOutput, standardOutput } from './output-file.js';
import { firstInstalled } from './requirements.js';

export const videoKinds = { '.mp4': 'mp4', '.mkv': 'mkv', '.h264': 'h264', '.264': 'h264' } as const;
export type VideoKind = (typeof videoKinds)[keyof typeof videoKinds];

/** The name that stands for standard output. */

/**
 * Each writes as it goes, so that a file which is cut off still plays up to its last half second. Its time starts at
 * the first frame: an MP4 that stayed in fragments would count the camera's start in its length.
 */
export function muxerWords(kind: VideoKind, canSeek: boolean): string[] {
  const [element, set, settings] = {
    mp4: [
      'mp4mux',
      'good',
      `fragment-duration=500 ${canSeek ? 'fragment-mode=first-moov-then-finalise' : 'streamable=true'}`,
    ],
    mkv: [
      'matroskamux',
      'good',
      `offset-to-zero=true min-cluster-duration=0 max-cluster-duration=500000000 streamable=${!canSeek}`,
    ],
    h264: ['h264parse', 'bad', 'config-interval=-1 ! video/x-h264,stream-format=byte-stream'],
  }[kind] as [string, string, string];
  firstInstalled(element, { [element]: `gstreamer1.0-plugins-${set}` });
  return `${element} name=mux ${settings} ! fdsink fd=3 sync=false`.split(' ');
}

/** A file that a pipeline writes. Passed as a descriptor, its name never meets the launch line's syntax. */
export class VideoFile {
  readonly path: string;
  readonly fd: number;
  #finalBytes: number | undefined;

  constructor(path: string, force?: boolean) {
    this.path = path;
    this.fd = path === standardOutput ? 1 : createOutput(path, force);
  }

  get bytes(): number {
    return this.#finalBytes ?? fstatSync(this.fd).size;
  }

  /** Waits for the pipeline that writes it. A file that got no frame is removed. */
  async finish(done: Promise<void>, hasFrames: () => boolean): Promise<void> {
    try {
      await done;
    } catch (error) {
      if (!/No space left|File too large/.test(messageOf(error))) throw error;
      const kept = this.bytes > 0 ? `${quoted(this.path)} plays up to that point` : 'nothing was saved';
      throw new Error(`No space left: the disk is full. The recording has ended, and ${kept}.`, { cause: error });
    } finally {
      const stats = fstatSync(this.fd);
      this.#finalBytes = stats.size;
      if (this.path !== standardOutput) {
        if (stats.isFile() && (stats.size === 0 || !hasFrames())) rmSync(this.path, { force: true });
        closeSync(this.fd);
      }
    }
  }
}
