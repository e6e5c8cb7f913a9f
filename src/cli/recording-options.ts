// The options that `record` and `serve` share.
import { PassThrough } from 'node:stream';
import { messageOf } from '../files/text.js';
import { usualTimes } from '../hub/record-options.js';
import type { MotionSettings, RecordOptions } from '../index.js';
import { videoKinds } from '../recording/containers.js';
import { readKeep } from '../recording/retention.js';
import { forceOption, readDuration, readEncoding, readNumber, readRegion, readSeconds } from './camera-options.js';
import { type OptionValues, UsageError } from './command.js';
import { fileHook } from './file-hook.js';

export const recordingOptions = {
  encoding: { short: 'e', value: 'KIND', help: "mp4, mkv, ts, h264 or mjpeg; else by the file's ending" },
  duration: { short: 'd', value: 'SECONDS', help: 'Stop after this long; else at Ctrl-C' },
  bitrate: { value: 'KBIT', help: 'Kilobits a second; else a constant quality' },
  keyframe: { value: 'SECONDS', help: 'The most time from one key frame to the next; else 1' },
  reconnect: {
    value: 'SECONDS',
    help: 'Wait this long for a camera or a server that is lost; else for as long as it records',
  },
  audio: { help: 'Also record the default microphone' },
  segment: { value: 'SECONDS', help: 'Begin a new file this often, numbered or named by date' },
  'on-motion': { help: 'Save one clip for each movement' },
  sensitivity: { value: '0-1', help: 'Higher sees smaller and fainter movements; else 0.5' },
  ignore: { value: 'X,Y,W,H', repeats: true, help: 'Ignore motion in this part, given in fractions; may be repeated' },
  repeat: { help: 'Save one clip for each Enter or SIGUSR1' },
  preroll: {
    value: 'SECONDS',
    help: `Begin this long before a movement, Enter or SIGUSR1; else ${usualTimes.preroll} for clips`,
  },
  postroll: { value: 'SECONDS', help: `Go on for this long after it; else ${usualTimes.postroll} for clips` },
  keep: { value: '20G|7d', help: 'Delete the oldest files of this pattern beyond a total size, or an age' },
  exec: { value: 'PROGRAM', help: 'Run this on each finished file, with the path as its argument' },
  ...forceOption,
} as const;

type Values = OptionValues<typeof recordingOptions>;
export type TypedRecording = Omit<RecordOptions, 'preroll'> & { readonly preroll?: number };

export function readMotion({ sensitivity, ignore }: Values): MotionSettings {
  return {
    sensitivity: sensitivity === undefined ? undefined : readNumber('sensitivity', sensitivity, 0, 1),
    regions: ignore?.flatMap((text) => readRegion('ignore', text) ?? []),
  };
}

/** All but what starts a file. */
export function readRecording(options: Values): TypedRecording {
  const { audio, force, keep, exec } = options;
  const number = (
    name: 'bitrate' | 'reconnect' | 'preroll' | 'postroll',
    min: number,
    max: number,
  ): number | undefined => {
    const text = options[name];
    return text === undefined ? undefined : readNumber(name, text, min, max);
  };
  try {
    if (keep !== undefined) readKeep(keep);
  } catch (error) {
    throw new UsageError(messageOf(error).replace(/^keep/, '--keep'));
  }
  return {
    encoding: readEncoding(options.encoding, videoKinds),
    seconds: readDuration(options.duration),
    segment: readSeconds('segment', options.segment),
    bitrate: number('bitrate', 1, 1e6),
    keyframe: readSeconds('keyframe', options.keyframe, 3600),
    reconnect: number('reconnect', 0, 1e9),
    preroll: number('preroll', 0, 3600),
    postroll: number('postroll', 0, 86_400),
    onFile: exec === undefined ? undefined : fileHook(exec),
    audio,
    force,
    keep,
  };
}

/** Yields at each Enter or SIGUSR1. The handler stays, or a later signal would start Node's debugger. */
export function typedCues(purpose: string): PassThrough {
  const cues = new PassThrough({ objectMode: true }).on('error', () => {});
  const cue = (): void => void cues.write({});
  console.error(`Press Enter, or run "kill -USR1 ${process.pid}", to ${purpose}.`);
  process.on('SIGUSR1', cue);
  process.stdin.on('data', cue).on('error', () => {});
  return cues.on('close', () => process.stdin.destroy());
}
