import type { Camera } from '../camera/camera.js';
import type { CaptureWish } from '../camera/capture-wish.js';
import { audioEncoder, videoEncoder } from './encoders.js';
import { hasLasted, Launch, type LaunchOptions } from './launch.js';
import { checkOutput, kindOf, NumberedFiles, standardOutput } from './output-file.js';
import type { Progress, Recorded, RecordOptions } from './record-options.js';
import { Relay, relayWords } from './relay.js';
import type { Settings } from './settings.js';
import { sourceLine } from './source-line.js';
import { muxerWords, VideoFile, type VideoKind, videoKinds } from './video-file.js';

type Options = RecordOptions & Pick<LaunchOptions, 'abandon'> & { readonly kind?: VideoKind };

function check(path: string, kind: VideoKind, { seconds, bitrate, segment, preroll, audio, force }: Options): void {
  for (const [name, value] of Object.entries({ seconds, bitrate, segment, preroll: preroll?.seconds })) {
    if (value !== undefined && !(typeof value === 'number' && value > 0))
      throw new RangeError(`${name} takes a number above 0; got ${value}.`);
  }
  if (audio && kind === 'h264') throw new RangeError('Bare H.264 holds no sound. Record an MP4 or an MKV.');
  if (segment && path === standardOutput) throw new RangeError('Segments need files, not standard output.');
  if (segment) new NumberedFiles(path).check(Number.POSITIVE_INFINITY, force);
  else if (path !== standardOutput) checkOutput(path, force);
}

/** Key frames are about a second apart, or half that before a preroll. Every segment starts on one. */
function groupSeconds({ segment, preroll }: Options): number {
  const usual = preroll ? 0.5 : 1;
  return segment ? segment / Math.ceil(segment / usual) : usual;
}

/** Records a camera that nobody holds, through the element, which rides out a replug. */
export async function record(
  camera: Camera,
  wish: CaptureWish & Settings,
  path: string,
  options: Options,
): Promise<Recorded> {
  const { kind = kindOf(path, videoKinds), seconds, bitrate, audio, segment, preroll, signal, abandon } = options;
  check(path, kind, options);
  const source = await sourceLine(camera, 'video-recording', wish);
  const even = source.size.alignedDownTo(2, 2);
  if (!even.equals(source.size))
    throw new RangeError(`H.264 needs an even width and height, so ${source.size} cannot be recorded. ${even} can.`);
  const muxer = muxerWords(kind, path !== standardOutput);
  const streams = [
    ...[
      ...source.words,
      ...(await videoEncoder(source, groupSeconds(options), bitrate && Math.round(bitrate))),
      '!',
      'mux.',
    ],
    ...(audio ? [...audioEncoder(), '!', 'queue', '!', 'mux.'] : []),
  ];

  const files: VideoFile[] = [];
  const nextFile = (): VideoFile => {
    const file = new VideoFile(segment ? new NumberedFiles(path).at(files.length) : path, options.force);
    files.push(file);
    return file;
  };
  let latest: Progress = { frames: 0, seconds: 0, drops: 0 };
  const result = (): Recorded => ({
    ...latest,
    files: files.map((file) => file.path),
    bytes: files.reduce((sum, file) => sum + file.bytes, 0),
  });
  if (signal?.aborted) return result();

  let startedAt = preroll ? Number.POSITIVE_INFINITY : 0;
  const only = segment || preroll ? undefined : nextFile();
  const launch: Launch = new Launch([...streams, ...(only ? muxer : relayWords)], {
    output: only?.fd ?? 'pipe',
    signal,
    abandon,
    onWarning: (message) => camera.emit('warning', message),
    onFrame(progress): void {
      latest = progress;
      options.onProgress?.(result());
      if (seconds && hasLasted(progress, startedAt + seconds)) launch.finish();
    },
  });
  if (only) {
    await only.finish(launch.done, () => latest.frames > 0);
    return result();
  }
  const relay = new Relay({ segment, preroll, audio, kind, muxer, abandon, nextFile });
  const start = (): void => {
    startedAt = latest.seconds;
    relay.start();
  };
  preroll?.start.then(start, () => launch.finish());
  // A failure of the files ends the encoder too, and is the one to tell of.
  for (const outcome of await Promise.allSettled([relay.run(launch.output), launch.done]))
    if (outcome.status === 'rejected') throw outcome.reason;
  return result();
}
