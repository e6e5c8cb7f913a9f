import { closeSync, writeFileSync } from 'node:fs';
import { lowestScoring } from '../../geometry/nearest.js';
import { type Camera, type CaptureWish, configurationFor, formatInfo, openCamera, type Still } from '../../index.js';
import { printable } from '../../files/text.js';
import {
  captureOptions,
  controlsFor,
  findCamera,
  forceOption,
  readNumber,
  readSettings,
  readWish,
  type Settings,
} from '../camera-options.js';
import { defineCommand } from '../command.js';
import { checkOutput, createOutput, kindOf } from '../output-file.js';
import { encodeDng } from '../../pictures/dng.js';
import { type Shot, shotTags } from '../../pictures/exif.js';
import { decodeJpeg, encodeJpeg, finishJpeg } from '../../pictures/jpeg.js';
import { encodePng } from '../../pictures/png.js';
import { canConvertToRgba, toRgba } from '../../pictures/rgba.js';
import { encodeTiff } from '../../pictures/tiff.js';

type Kind = 'jpeg' | 'png' | 'dng';

/** As large as can be; at that size RGB if there is any, and a webcam's own JPEG only if there is nothing else. */
function pictureWish(camera: Camera, wish: CaptureWish): CaptureWish {
  // A webcam's largest size is often MJPEG only, which its default passes over.
  const largest = lowestScoring(camera.modes('still-capture'), ({ sizes }) => [-sizes.max.area])?.sizes.max;
  const size = wish.size ?? wish.sensor?.size ?? (camera.traits.sensorSize || wish.fps ? undefined : largest);
  const [stream] = configurationFor(camera, ['still-capture'], { ...wish, size }, ({ pixelFormat }) => [
    canConvertToRgba(pixelFormat)
      ? ['rgb', 'yuv', 'grey'].indexOf(formatInfo(pixelFormat).encoding)
      : pixelFormat === 'MJPEG'
        ? 1.5
        : 3,
  ]).streams;
  if (!stream || !(canConvertToRgba(stream.pixelFormat) || stream.pixelFormat === 'MJPEG'))
    throw new Error(`${camera} has no format that makes a picture.`);
  return { ...wish, size: stream.size, format: stream.pixelFormat };
}

async function take(camera: Camera, kind: Kind, wish: CaptureWish, settings: Settings): Promise<Still> {
  const [raw] = kind === 'dng' ? configurationFor(camera, ['raw'], wish).streams : [];
  const opened = await openCamera({
    ...(raw ? { ...wish, size: raw.size, format: raw.pixelFormat } : pictureWish(camera, wish)),
    camera,
  });
  try {
    opened.setControls(controlsFor(camera, settings));
    return await opened.still();
  } finally {
    await opened.close();
  }
}

function encode(kind: Kind, still: Still, shot: Shot, quality: number): Buffer {
  if (kind === 'dng') return encodeDng(still, shot);
  const exif = encodeTiff(shotTags(shot));
  const own = still.format === 'MJPEG' ? finishJpeg(still.planes[0], exif) : undefined;
  if (kind === 'png') return encodePng(own ? decodeJpeg(own) : toRgba(still), exif);
  return own ?? finishJpeg(encodeJpeg(toRgba(still), quality), exif);
}

export const command = defineCommand({
  operand: 'FILE',
  options: {
    ...captureOptions,
    quality: { short: 'q', value: '1-100', help: 'The quality of a JPEG; else 92' },
    ...forceOption,
  },
  async run(options, file) {
    const kind = kindOf<Kind>(file, { '.jpg': 'jpeg', '.jpeg': 'jpeg', '.png': 'png', '.dng': 'dng' });
    const [wish, settings] = [readWish(options), readSettings(options.set)];
    const quality = readNumber('quality', options.quality ?? '92', 1, 100);
    checkOutput(file, options.force);
    const camera = await findCamera(options);
    const still = await take(camera, kind, wish, settings);
    const shot = {
      model: camera.properties.Model,
      metadata: still.metadata,
      lies: still.orientation,
      wanted: wish.orientation ?? 'rotate-0',
    };
    const bytes = encode(kind, still, shot, quality);
    const output = createOutput(file, options.force);
    writeFileSync(output, bytes);
    closeSync(output);
    console.log(`Saved ${printable(file)}: ${still.size} from ${printable(camera.id)}`);
    return 0;
  },
});
