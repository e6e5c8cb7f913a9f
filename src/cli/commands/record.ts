import { once } from 'node:events';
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
import { protocolOf, type VideoKind, videoKinds } from '../../recording/containers.js';
import {
  captureOptions,
  findCamera,
  openWith,
  outputOption,
  readOutput,
  readWish,
  textOption,
} from '../camera-options.js';
import { defineCommand, UsageError } from '../command.js';
import { watchInterrupts } from '../interrupts.js';
import { readSettings } from '../read-controls.js';
import { readMotion, readRecording, recordingOptions, typedCues } from '../recording-options.js';
import { adviceOn } from '../rpicam-options.js';

function progressLine({ frames, seconds, drops, bytes }: Recorded): string {
  const time = `${Math.floor(seconds / 60)}:${(seconds % 60).toFixed(1).padStart(4, '0')}`;
  return `${time}  ${(seconds > 0 ? frames / seconds : 0).toFixed(1)} fps  ${drops} dropped  ${(bytes / 1e6).toFixed(2)} MB`;
}

function progressPrinter(): (progress: Recorded) => void {
  const isTerminal = process.stderr.isTTY;
  let shownAt = 0;
  return (progress) => {
    // A log gets ever fewer lines, since it may run for months.
    const step = isTerminal ? 0.25 : Math.min(Math.max(1, progress.seconds / 10), 3600);
    if (Math.abs(progress.seconds - shownAt) < step) return;
    shownAt = progress.seconds;
    process.stderr.write(`${progressLine(progress)}${isTerminal ? '\x1b[K\r' : '\n'}`);
  };
}

/** A webcam's own H.264 or MJPEG, if it has that in the mode that would be recorded, and nothing has to change it. */
function ownStream(camera: Camera, wish: OpenOptions, options: RecordOptions): OpenOptions {
  const format = options.encoding === 'mjpeg' ? 'MJPEG' : 'H264';
  const { bitrate, keyframe, segment, preroll, keep, repeat, onMotion } = options;
  // A webcam sends key frames when it likes, which may be ten seconds apart.
  const needsEncoder =
    format === 'H264' && (bitrate ?? keyframe ?? segment ?? preroll ?? keep ?? repeat ?? onMotion) !== undefined;
  if (needsEncoder || wish.text !== undefined || wish.roi || wish.controls?.Zoom || wish.controls?.ScalerCrop)
    return {};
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
    ...textOption,
    ...recordingOptions,
  },
  adviceOn,
  async run(options, operand) {
    const [file, typed, motion] = [readOutput(options, operand), readRecording(options), readMotion(options)];
    const [wish, settings] = [{ ...readWish(options), text: options.text }, readSettings(options.set)];
    const onMotion = options['on-motion'] ? motion : undefined;
    if (!onMotion && (motion.sensitivity ?? motion.regions) !== undefined)
      throw new UsageError('--sensitivity and --ignore need --on-motion.');
    const hasClips = options.repeat || onMotion !== undefined;
    const hasOneCue = !hasClips && typed.preroll !== undefined;
    if (!hasClips && typed.postroll !== undefined && (!hasOneCue || typed.seconds))
      throw new UsageError('--postroll needs --on-motion, --repeat, or --preroll with no --duration.');
    const isUrl = protocolOf(file) !== undefined;
    const byName = (): VideoKind => (file !== standardOutput ? kindOf(file, videoKinds) : typed.audio ? 'mkv' : 'h264');
    const encoding = typed.encoding ?? (isUrl ? undefined : byName());
    const cues = options.repeat || hasOneCue ? typedCues(hasOneCue ? 'start the file' : 'save a clip') : undefined;
    const onFile = (path: string): unknown => {
      if (hasClips) console.log(`Saved ${printable(path)}`);
      return typed.onFile?.(path);
    };
    const recording: RecordOptions = {
      ...typed,
      ...(cues && hasOneCue && { preroll: { seconds: typed.preroll ?? 0, start: once(cues, 'data') } }),
      ...((hasClips || typed.onFile) && { onFile }),
      encoding,
      onMotion,
      repeat: options.repeat ? cues : undefined,
      signal: watchInterrupts(),
      onProgress: progressPrinter(),
    };
    try {
      const camera = await findCamera(options);
      // A stream that reconnects needs key frames on demand.
      const own = isUrl ? {} : ownStream(camera, { ...wish, controls: settings.controls }, recording);
      const target = file === standardOutput ? process.stdout : file;
      const result = await openWith(camera, { ...wish, ...own }, settings, (opened) =>
        opened.record(target, recording),
      );
      const [first, ...more] = result.files;
      const names = printable(more.length > 0 ? `${first} to ${more.at(-1)}` : (first ?? ''));
      if (result.frames === 0) console.error('tscamera: The file was never started, so nothing is saved.');
      else if (isUrl) console.log(`Sent ${progressLine(result)}`);
      else if (hasClips) console.log(`${result.files.length} in all: ${progressLine(result)}`);
      else if (file !== standardOutput) console.log(`Saved ${names}: ${progressLine(result)}`);
    } catch (error) {
      // A reader of standard output may have had enough. Any other failure of it has been told already.
      if (file !== standardOutput || !['EPIPE', 'ENOSPC'].includes(errorCode(error) ?? '')) throw error;
    } finally {
      cues?.destroy();
    }
    return 0;
  },
});
