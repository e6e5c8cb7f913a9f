import { Socket } from 'node:net';
import { dirname, isAbsolute, relative, resolve } from 'node:path';
import type { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { monotonicNow } from '../linux/clock.js';
import { openPipe } from '../linux/pipe.js';
import { adoptFd, closeFd } from '../linux/thread-exit.js';
import { protocolOf } from '../recording/containers.js';
import type { Cue, Recorded, RecordOptions } from './options.js';
import type { RecordingWish } from './protocol.js';
import { recordingWish, startOf } from './record-options.js';
import type { Ticket } from './ticket.js';

type Join = (wish: RecordingWish) => Promise<Ticket<'record'>>;
const nothing: Recorded = { frames: 0, seconds: 0, drops: 0, files: [], bytes: 0 };

/** Gives a file's path the form that its pattern was typed in. */
function namer(pattern: string): (file: string) => string {
  const [folder, here] = [pattern.slice(0, pattern.lastIndexOf('/') + 1), process.cwd()];
  if (dirname(pattern).includes('%')) return (file) => (isAbsolute(pattern) ? file : relative(here, file));
  return (file) => folder + file.slice(file.lastIndexOf('/') + 1);
}

/** The program's side of a recording. Any of `signals` finishes it. */
export async function record(
  target: string | Writable,
  options: RecordOptions,
  signals: readonly AbortSignal[],
  join: Join,
): Promise<Recorded> {
  const wish = recordingWish(target, options);
  const run = (to: string | number, view: View): Promise<Recorded> =>
    follow({ ...wish, target: to }, options, signals, join, view);
  // The program may change its folder while files are still to come.
  if (typeof target === 'string')
    return run(protocolOf(target) ? new URL(target).href : resolve(target), { named: namer(target) });
  const [reading, writing] = openPipe();
  adoptFd(writing);
  const socket = new Socket({ fd: reading, writable: false });
  const [copied, recorded] = await Promise.allSettled([
    pipeline(socket, target),
    run(writing, { named: String, bytes: () => socket.bytesRead }).finally(() => closeFd(writing)),
  ]);
  // A Writable that fails ends the recording too, and is the one to tell of.
  if (copied.status === 'rejected') throw copied.reason;
  if (recorded.status === 'rejected') throw recorded.reason;
  return { ...recorded.value, bytes: socket.bytesRead };
}

/** How the camera thread's news is shown to the program. */
interface View {
  named(file: string): string;
  bytes?(): number;
}

async function relayCues(cues: AsyncIterator<unknown>, ticket: Ticket, usualPostroll = 0): Promise<void> {
  for (let cue = 0, next = await cues.next(); !next.done; cue++, next = await cues.next()) {
    const { until, postroll = usualPostroll } = Object(next.value) as Cue;
    if (!(postroll >= 0)) throw new RangeError(`A cue's postroll takes seconds; got ${postroll}.`);
    const id = cue;
    const release = (): void => ticket.steer({ action: 'release', cue: id, end: monotonicNow() + postroll * 1e9 });
    ticket.steer({ action: 'hold', cue });
    if (until && !until.aborted) until.addEventListener('abort', release);
    else release();
  }
}

async function follow(
  wish: RecordingWish,
  options: RecordOptions,
  signals: readonly AbortSignal[],
  join: Join,
  { named, bytes }: View,
): Promise<Recorded> {
  const isAborted = (): boolean => signals.some(({ aborted }) => aborted);
  if (isAborted()) return nothing;
  const ticket = await join(wish);
  let failure: { readonly error: unknown } | undefined;
  const finish = (): void => ticket.steer({ action: 'finish' });
  const fail = (error: unknown): void => {
    failure ??= { error };
    finish();
  };
  const call = async (callback: () => unknown): Promise<unknown> => callback();
  for (const signal of signals) signal.addEventListener('abort', finish);
  if (isAborted()) finish();
  startOf(options)?.then(() => ticket.steer({ action: 'start' }), fail);
  const cues = options.repeat?.[Symbol.asyncIterator]();
  if (cues) relayCues(cues, ticket, wish.postroll).catch(fail);
  const [files, handling] = [[] as string[], new Set<Promise<unknown>>()];
  try {
    for (;;) {
      const { begun = [], finished = [], isOver = true, ...figures } = (await ticket.next()) ?? {};
      files.push(...begun.map(named));
      for (const file of finished) {
        const handled: Promise<unknown> = call(() => options.onFile?.(named(file)))
          .catch(fail)
          .then(() => handling.delete(handled));
        handling.add(handled);
      }
      const progress = { ...nothing, ...figures, ...(bytes && { bytes: bytes() }), files };
      if (isOver) await Promise.all(handling);
      if (isOver && failure) throw failure.error;
      if (isOver) return progress;
      if (!failure) call(() => options.onProgress?.(progress)).catch(fail);
    }
  } finally {
    for (const signal of signals) signal.removeEventListener('abort', finish);
    cues?.return?.().catch(() => {});
    await ticket.leave();
    await Promise.all(handling);
  }
}
