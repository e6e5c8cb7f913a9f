// How the camera is configured for a hub's consumers. Which mode serves a wish is decided in camera/.
import type { Camera } from '../camera/camera.js';
import { type CaptureWish, configurationFor, readWish } from '../camera/capture-wish.js';
import type { CameraConfiguration, StreamConfiguration, StreamRole } from '../camera/configuration.js';
import type { ModeChoice } from '../camera/stream-mode.js';
import { formatInfo, isRawFormat, type PixelFormat } from '../formats/pixel-format.js';
import { isConvertible } from '../isp/converter.js';
import { outputFormats } from '../isp/software/output-stage.js';
import { rgbaFormat } from '../pictures/picture.js';
import type { PictureWish, StillWish } from './protocol.js';

export interface Plan {
  readonly configuration: CameraConfiguration;
  /** What a consumer gets where it names nothing. */
  readonly usual: ModeChoice;
  /** How many requests wait in the camera. */
  readonly depth: number;
  /** For a run of stills alone, the wish that it was made for. */
  readonly stillWish?: StillWish;
}

const videoDepth = 5;
/** Beside those in the camera: one in a loop's hands, one that waits for it, and one in an encoder. */
const videoBufferCount = videoDepth + 3;
/** Two wait in the camera while one is looked at. A still's buffers are large. */
const stillBufferCount = 3;
/** A receiver's memory is scarce, and raw frames are wanted one at a time. */
const rawBufferCount = 2;

/** A format that only the sensor itself has is taken from the sensor. */
function roleFor(camera: Camera, wish: CaptureWish, usual: StreamRole): StreamRole {
  const { format } = readWish(wish);
  const offers = (role: StreamRole): boolean =>
    camera.modes(role, wish.orientation).some(({ pixelFormat }) => pixelFormat === format);
  return format && !offers(usual) && offers('raw') ? 'raw' : usual;
}

function firstStream({ streams: [stream], frameRate }: CameraConfiguration): StreamConfiguration & ModeChoice {
  if (!stream) throw new Error('A valid configuration has a stream.');
  return { ...stream, frameRate };
}

export function videoConfiguration(camera: Camera, wish: CaptureWish): CameraConfiguration {
  return configurationFor(camera, [roleFor(camera, wish, 'video-recording')], wish);
}

/** The sensor's own frames, as large as can be. */
export function rawWish(camera: Camera, wish: CaptureWish): PictureWish {
  const { size, pixelFormat } = firstStream(configurationFor(camera, ['raw'], wish));
  return { size, format: pixelFormat };
}

/** As large as can be, and in the format that is least work to save. */
export function pictureWish(camera: Camera, wish: CaptureWish): PictureWish {
  const sized = { ...wish, size: wish.size ?? wish.sensor?.size, format: undefined };
  const { size, pixelFormat } = firstStream(
    configurationFor(camera, ['still-capture'], sized, ({ pixelFormat }) => [
      Number(!isConvertible(pixelFormat)),
      Number(formatInfo(pixelFormat).encoding === 'grey'),
      Number(pixelFormat !== rgbaFormat),
    ]),
  );
  if (!isConvertible(pixelFormat)) throw new Error(`${camera} has no format that makes a picture.`);
  return { size, format: pixelFormat };
}

export function stillPlan(camera: Camera, opening: CaptureWish, stillWish: StillWish): Plan {
  const asked = { ...opening, size: stillWish.size ?? opening.size, format: stillWish.format ?? opening.format };
  const wish = { ...asked, ...(stillWish.isForFile && pictureWish(camera, asked)), isStill: true };
  const roles = stillWish.raw
    ? (['still-capture', 'raw'] as const)
    : ([roleFor(camera, wish, 'still-capture')] as const);
  const configuration = configurationFor(camera, roles, wish);
  for (const stream of configuration.streams) stream.bufferCount = stillBufferCount;
  return { configuration, usual: firstStream(configuration), depth: stillBufferCount, stillWish };
}

/** The opening's wish, grown to meet a consumer's. A format that the converter does not write must be the camera's own. */
function grown(wish: CaptureWish, now: ModeChoice, { size, format, fps }: PictureWish): CaptureWish {
  const isOwn = format !== undefined && format !== now.pixelFormat && !outputFormats.includes(format);
  const needsPixels = format !== undefined && format !== now.pixelFormat && !isConvertible(now.pixelFormat);
  return {
    ...wish,
    ...(size && !size.fitsIn(now.size) && { size: size.expandedTo(now.size) }),
    ...((isOwn || needsPixels) && { format, ...(size && { size }) }),
    ...(fps && fps.value > now.frameRate.value && { fps }),
  };
}

/** Streams that consumers who come later may want, and that cost nothing until then. The likeliest come first. */
function occasionalStreams(camera: Camera, configuration: CameraConfiguration): StreamConfiguration[] {
  const [main, { source }] = [firstStream(configuration), configuration];
  if (!source) return [];
  const stream = (role: StreamRole, pixelFormat: PixelFormat, size = source.size): StreamConfiguration => ({
    role,
    pixelFormat,
    size,
    bufferCount: role === 'raw' ? rawBufferCount : videoBufferCount,
    occasional: true,
  });
  const full = stream('still-capture', rgbaFormat);
  const hasMore = !source.size.fitsIn(main.size);
  if (!isRawFormat(source.pixelFormat))
    return [
      ...(hasMore ? [full] : []),
      ...(main.converted && source.pixelFormat === 'MJPEG' ? [stream('video-recording', 'MJPEG')] : []),
    ];
  if (main.role !== 'raw') return [...(hasMore ? [full] : []), stream('raw', source.pixelFormat)];
  const video = camera.generateConfiguration()?.streams[0];
  return video ? [stream('video-recording', video.pixelFormat, source.size.alignedDownTo(2, 2))] : [];
}

/** Adds a stream, if the camera can give it with no change to the rest. */
function addIfFree(configuration: CameraConfiguration, stream: StreamConfiguration): CameraConfiguration {
  const trial = configuration.copy();
  trial.streams.push(stream);
  const isSame = (): boolean =>
    configuration.source?.pixelFormat === trial.source?.pixelFormat &&
    `${configuration.source?.size}` === `${trial.source?.size}`;
  return trial.validate() === 'valid' && isSame() ? trial : configuration;
}

/** `refuse` is told of each wish that the camera cannot meet, and the rest go on. */
export function videoPlan(
  camera: Camera,
  opening: CaptureWish,
  wishes: readonly PictureWish[],
  refuse: (index: number, error: unknown) => void,
): Plan {
  let [wish, configuration] = [opening, videoConfiguration(camera, opening)];
  const opened = firstStream(configuration);
  for (const [index, each] of wishes.entries()) {
    try {
      const larger = grown(wish, firstStream(configuration), each);
      configuration = videoConfiguration(camera, larger);
      wish = larger;
    } catch (error) {
      refuse(index, error);
    }
  }
  for (const stream of configuration.streams) stream.bufferCount = videoBufferCount;
  const main = firstStream(configuration);
  const usual = {
    pixelFormat: opened.pixelFormat,
    // A mode that was chosen for a consumer may be smaller or slower than the one at opening.
    size: opened.size.fitsIn(main.size) ? opened.size : main.size,
    frameRate: opened.frameRate.value < main.frameRate.value ? opened.frameRate : main.frameRate,
  };
  return {
    configuration: occasionalStreams(camera, configuration).reduce(addIfFree, configuration),
    usual,
    depth: videoDepth,
  };
}
