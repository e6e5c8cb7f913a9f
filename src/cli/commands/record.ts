import { kindOf, standardOutput } from '../../files/output-file.js';
import { printable } from '../../files/text.js';
import {
  type Camera,
  CameraError,
  configurationFor,
  type OpenOptions,
  type Recorded,
  type RecordOptions,
} from '../../index.js';
import { errorCode } from '../../linux/libc.js';
import { videoKinds } from '../../recording/containers.js';
import {
  captureOptions,
  findCamera,
  forceOption,
  openWith,
  outputOption,
  readDuration,
  readEncoding,
  readNumber,
  readOutput,
  readSeconds,
  readWish,
} from '../camera-options.js';
import { defineCommand } from '../command.js';
import { watchInterrupts } from '../interrupts.js';
import { readSettings } from '../read-controls.js';
import { adviceOn } from '../rpicam-options.js';

function progressLine({ frames, seconds, drops, bytes }: Recorded): string {
  const time = `${Math.floor(seconds / 60)}:${(seconds % 60).toFixed(1).padStart(4, '0')}`;
  return `${time}  ${(seconds > 0 ? frames / seconds : 0).toFixed(1)} fps  ${drops} dropped  ${(bytes / 1e6).toFixed(2)} MB`;
}

function progressPrinter(): (progress: Recorded) => void {
  const isTerminal = process.stderr.isTTY;
  let shownAt = 0;
  return (progress) => {
    if (Math.abs(progress.seconds - shownAt) < (isTerminal ? 0.25 : 1)) return;
    shownAt = progress.seconds;
    process.stderr.write(`${progressLine(progress)}${isTerminal ? '\x1b[K\r' : '\n'}`);
  };
}

/** Resolves at Enter or SIGUSR1. The handler stays, or a later signal would start Node's debugger. */
function cue(): Promise<unknown> {
  console.error(`Press Enter, or run "kill -USR1 ${process.pid}", to start the file.`);
  return new Promise((resolve) => {
    process.on('SIGUSR1', resolve);
    process.stdin.once('data', resolve).on('error', () => {});
  });
}

/** A webcam's own H.264 or MJPEG, if it has that in the mode that would be recorded, and nothing has to change it. */
function ownStream(camera: Camera, wish: OpenOptions, options: RecordOptions): OpenOptions {
  const format = options.encoding === 'mjpeg' ? 'MJPEG' : 'H264';
  const { bitrate, keyframe, segment, preroll } = options;
  // A webcam sends key frames when it likes, which may be ten seconds apart.
  const needsEncoder = format === 'H264' && (bitrate ?? keyframe ?? segment ?? preroll) !== undefined;
  if (needsEncoder || wish.roi || wish.controls?.Zoom || wish.controls?.ScalerCrop) return {};
  try {
    const { streams, frameRate } = configurationFor(camera, ['video-recording'], wish);
    const own = { format, size: streams[0]?.size, fps: frameRate };
    const { orientation } = configurationFor(camera, ['video-recording'], { ...wish, ...own });
    return orientation === (wish.orientation ?? 'rotate-0') ? own : {};
  } catch (error) {
    if (error instanceof CameraError && error.code === 'invalid-configuration') return {};
    throw error;
  }
}

export const command = defineCommand({
  operand: '[FILE]',
  options: {
    ...outputOption,
    ...captureOptions,
    encoding: { short: 'e', value: 'KIND', help: "mp4, mkv, ts, h264 or mjpeg; else by the file's ending" },
    duration: { short: 'd', value: 'SECONDS', help: 'Stop after this long; else at Ctrl-C' },
    bitrate: { value: 'KBIT', help: 'Kilobits a second; else a constant quality' },
    keyframe: { value: 'SECONDS', help: 'The most time from one key frame to the next; else 1' },
    reconnect: { value: 'SECONDS', help: 'Wait this long for a camera that is lost; else for as long as it records' },
    audio: { help: 'Also record the default microphone' },
    segment: { value: 'SECONDS', help: 'Begin a new file this often, numbered or named by date' },
    preroll: { value: 'SECONDS', help: 'Keep this much in memory, until Enter or SIGUSR1 starts the file' },
    ...forceOption,
  },
  adviceOn,
  async run(options, operand) {
    const [file, { audio, force }] = [readOutput(options, operand), options];
    const kind =
      readEncoding(options.encoding, videoKinds) ??
      (file !== standardOutput ? kindOf(file, videoKinds) : audio ? 'mkv' : 'h264');
    const held = readSeconds('preroll', options.preroll, 3600);
    const wanted = {
      seconds: readDuration(options.duration),
      segment: readSeconds('segment', options.segment),
      bitrate: options.bitrate === undefined ? undefined : readNumber('bitrate', options.bitrate, 1, 1e6),
      keyframe: readSeconds('keyframe', options.keyframe, 3600),
      reconnect: options.reconnect === undefined ? undefined : readNumber('reconnect', options.reconnect, 0, 1e9),
    };
    const [wish, settings] = [readWish(options), readSettings(options.set)];
    const preroll = held === undefined ? undefined : { seconds: held, start: cue() };
    const recording = {
      ...wanted,
      encoding: kind,
      audio,
      preroll,
      force,
      signal: watchInterrupts(),
      onProgress: progressPrinter(),
    };
    try {
      const camera = await findCamera(options);
      const own = ownStream(camera, { ...wish, controls: settings.controls }, recording);
      const target = file === standardOutput ? process.stdout : file;
      const result = await openWith(camera, { ...wish, ...own }, settings, (opened) =>
        opened.record(target, recording),
      );
      const [first, ...more] = result.files;
      const names = printable(more.length > 0 ? `${first} to ${more.at(-1)}` : (first ?? ''));
      if (result.frames === 0) console.error('tscamera: The file was never started, so nothing is saved.');
      else if (file !== standardOutput) console.log(`Saved ${names}: ${progressLine(result)}`);
    } catch (error) {
      // A reader of standard output may have had enough. Any other failure of it has been told already.
      if (file !== standardOutput || !['EPIPE', 'ENOSPC'].includes(errorCode(error) ?? '')) throw error;
    } finally {
      if (preroll) process.stdin.destroy();
    }
    return 0;
  },
});
