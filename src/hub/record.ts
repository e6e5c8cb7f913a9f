import { Socket } from 'node:net';
import { resolve } from 'node:path';
import type { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { FileNames } from '../files/file-names.js';
import { kindOf } from '../files/output-file.js';
import { listed, quoted } from '../files/text.js';
import { openPipe } from '../linux/pipe.js';
import { adoptFd, closeFd } from '../linux/thread-exit.js';
import { containers, type VideoKind, videoKinds } from '../recording/containers.js';
import { checkEncoding, checkPositive, type Recorded, type RecordOptions } from './options.js';
import type { RecordingWish } from './protocol.js';
import type { Ticket } from './ticket.js';

type Join = (wish: RecordingWish) => Promise<Ticket<'record'>>;
const nothing: Recorded = { frames: 0, seconds: 0, drops: 0, files: [], bytes: 0 };

/** Gives the kind of file. */
function check(target: string | Writable, options: RecordOptions): VideoKind {
  const { seconds, segment, preroll, audio, force } = options;
  if (typeof target !== 'string' && typeof target?.write !== 'function')
    throw new TypeError(`record() takes a path or a Writable; got ${String(target)}.`);
  const kind = options.encoding ?? (typeof target === 'string' ? kindOf(target, videoKinds) : 'mp4');
  if (!Object.hasOwn(containers, kind))
    throw new RangeError(`encoding takes ${listed(Object.keys(containers), 'or')}; got ${quoted(String(kind))}.`);
  checkEncoding(options);
  checkPositive({ seconds, segment, preroll: preroll && (preroll.seconds ?? Number.NaN) }, Number.POSITIVE_INFINITY);
  if (preroll && typeof preroll.start?.then !== 'function') throw new TypeError('preroll.start takes a promise.');
  if (audio && !containers[kind].muxer)
    throw new RangeError(`Bare ${kind === 'h264' ? 'H.264' : 'MJPEG'} holds no sound. Record an MP4 or an MKV.`);
  if (kind === 'mjpeg' && (options.bitrate ?? options.keyframe) !== undefined)
    throw new RangeError('MJPEG has no bit rate or key frames to set.');
  if (typeof target === 'string')
    new FileNames(target, segment !== undefined, force).check(segment ? Number.POSITIVE_INFINITY : 1);
  else if (segment) throw new RangeError('Segments need files, not a stream.');
  return kind;
}

/** The program's side of a recording. Any of `signals` finishes it. */
export async function record(
  target: string | Writable,
  options: RecordOptions,
  signals: readonly AbortSignal[],
  join: Join,
): Promise<Recorded> {
  const kind = check(target, options);
  const { seconds, segment, bitrate, keyframe, audio, force, preroll } = options;
  const run = (to: string | number, report: (news: Recorded) => Recorded): Promise<Recorded> =>
    follow(
      { target: to, kind, seconds, segment, bitrate, keyframe, audio, force, preroll: preroll?.seconds },
      options,
      signals,
      join,
      report,
    );
  if (typeof target === 'string') {
    // The program may change its folder while segments are still to come.
    const [path, folder] = [resolve(target), target.slice(0, target.lastIndexOf('/') + 1)];
    const asNamed = (file: string): string => folder + file.slice(file.lastIndexOf('/') + 1);
    const files: string[] = [];
    return run(path, (news) => {
      files.push(...news.files.map(asNamed));
      return { ...news, files };
    });
  }
  const [reading, writing] = openPipe();
  adoptFd(writing);
  const socket = new Socket({ fd: reading, writable: false });
  const [copied, recorded] = await Promise.allSettled([
    pipeline(socket, target),
    run(writing, (news) => ({ ...news, bytes: socket.bytesRead })).finally(() => closeFd(writing)),
  ]);
  // A Writable that fails ends the recording too, and is the one to tell of.
  if (copied.status === 'rejected') throw copied.reason;
  if (recorded.status === 'rejected') throw recorded.reason;
  return { ...recorded.value, bytes: socket.bytesRead };
}

async function follow(
  wish: RecordingWish,
  { preroll, onProgress }: RecordOptions,
  signals: readonly AbortSignal[],
  join: Join,
  report: (news: Recorded) => Recorded,
): Promise<Recorded> {
  const isAborted = (): boolean => signals.some(({ aborted }) => aborted);
  if (isAborted()) return nothing;
  const ticket = await join(wish);
  let failure: { readonly error: unknown } | undefined;
  const finish = (): void => ticket.steer('finish');
  const fail = (error: unknown): void => {
    failure ??= { error };
    finish();
  };
  for (const signal of signals) signal.addEventListener('abort', finish);
  if (isAborted()) finish();
  preroll?.start.then(() => ticket.steer('start'), fail);
  try {
    for (;;) {
      const { newFiles = [], isOver = true, ...figures } = (await ticket.next()) ?? {};
      const progress = report({ ...nothing, ...figures, files: newFiles });
      if (isOver && failure) throw failure.error;
      if (isOver) return progress;
      try {
        if (!failure) Promise.resolve(onProgress?.(progress)).catch(fail);
      } catch (error) {
        fail(error);
      }
    }
  } finally {
    for (const signal of signals) signal.removeEventListener('abort', finish);
    await ticket.leave();
  }
}
