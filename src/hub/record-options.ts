import type { Writable } from 'node:stream';
import { FileNames } from '../files/file-names.js';
import { kindOf } from '../files/output-file.js';
import { listed, quoted } from '../files/text.js';
import { containers, protocolOf, type VideoKind, videoKinds } from '../recording/containers.js';
import { readKeep } from '../recording/retention.js';
import { checkEncoding, checkMotion, checkNames, checkPositive, type RecordOptions } from './options.js';
import type { RecordingWish } from './protocol.js';

/** In seconds. */
export const usualTimes = { preroll: 2, postroll: 5, segment: 600 };

/** The promise that starts a recording with one cue. */
export function startOf({ preroll }: RecordOptions): Promise<unknown> | undefined {
  return typeof preroll === 'object' ? preroll?.start : undefined;
}

function kindFor(target: string | Writable, { encoding, audio, bitrate, keyframe }: RecordOptions): VideoKind {
  if (protocolOf(target) && encoding) throw new RangeError("A URL's protocol decides the encoding.");
  const kind = encoding ?? (typeof target !== 'string' || protocolOf(target) ? 'mp4' : kindOf(target, videoKinds));
  if (!Object.hasOwn(containers, kind))
    throw new RangeError(`encoding takes ${listed(Object.keys(containers), 'or')}; got ${quoted(String(kind))}.`);
  if (audio && !containers[kind].muxer)
    throw new RangeError(`Bare ${kind === 'h264' ? 'H.264' : 'MJPEG'} holds no sound. Record an MP4 or an MKV.`);
  if (kind === 'mjpeg' && (bitrate ?? keyframe) !== undefined)
    throw new RangeError('MJPEG has no bit rate or key frames to set.');
  return kind;
}

function timesFor(options: RecordOptions): Pick<RecordingWish, 'seconds' | 'preroll' | 'postroll'> {
  const { seconds, postroll, repeat, onMotion } = options;
  const preroll = typeof options.preroll === 'object' ? (options.preroll?.seconds ?? Number.NaN) : options.preroll;
  const start = startOf(options);
  checkPositive({ seconds, preroll: preroll === 0 ? 1 : preroll, postroll: postroll === 0 ? 1 : postroll }, Infinity);
  if (repeat !== undefined && typeof repeat?.[Symbol.asyncIterator] !== 'function')
    throw new TypeError("repeat takes an async iterable of cues, such as events.on(button, 'press').");
  if (onMotion || repeat) {
    if (start) throw new RangeError('With onMotion or repeat, preroll takes no start.');
    return { seconds, preroll: preroll ?? usualTimes.preroll, postroll: postroll ?? usualTimes.postroll };
  }
  if (preroll !== undefined && typeof start?.then !== 'function')
    throw new TypeError('preroll.start takes a promise. Only onMotion and repeat need none.');
  if (postroll !== undefined && (!start || seconds))
    throw new RangeError(
      'postroll is the time after a cue. It needs onMotion, repeat, or a preroll with no other end.',
    );
  return { preroll, seconds: postroll === undefined ? seconds : Math.max(postroll, 0.001) };
}

/** Checks what `record()` was given, as far as that can be done before the camera runs. */
export function recordingWish(target: string | Writable, options: RecordOptions): Omit<RecordingWish, 'target'> {
  checkNames('record', options);
  if (typeof target !== 'string' && typeof target?.write !== 'function')
    throw new TypeError(`record() takes a path, a URL or a Writable; got ${String(target)}.`);
  const { bitrate, keyframe, audio, force } = options;
  const [kind, times] = [kindFor(target, options), timesFor(options)];
  checkEncoding(options);
  checkPositive({ segment: options.segment }, Number.POSITIVE_INFINITY);
  const onMotion = options.onMotion === true ? {} : options.onMotion || undefined;
  if (onMotion) checkMotion('onMotion', onMotion);
  const keep = options.keep === undefined ? undefined : readKeep(options.keep);
  // A file that never ends could never be deleted.
  const segment = options.segment ?? (keep && usualTimes.segment);
  const isSeries = segment !== undefined || times.postroll !== undefined;
  if (typeof target === 'string' && !protocolOf(target)) new FileNames(target, isSeries, force).check();
  else if (isSeries || options.onFile)
    throw new RangeError(
      'Segments need files, not a stream. So do clips, a limit to keep, and a program to run on each.',
    );
  return { kind, bitrate, keyframe, audio, force, segment, keep, onMotion, isSeries, ...times };
}
