import { turnBetween } from '../geometry/orientation.js';
import { type Camera, CameraError, type CaptureWish, configurationFor, type PixelFormat, Size } from '../index.js';
import type { Offer } from './outlet.js';

/** A reader with no wish gets the first. */
const commonSizes = ['1280x720', '1920x1080', '960x540', '640x480', '640x360', '320x240'].map((text) =>
  Size.parse(text),
);
export const commonFormats: readonly PixelFormat[] = ['YUYV', 'NV12', 'YUV420', 'XRGB8888'];
const slowRate = 15;

/** Throws if the camera cannot meet the wish at all. No size is offered that would only be blown up. */
export function offersOf(camera: Camera, wish: CaptureWish): Offer[] {
  const formats = wish.format ? [wish.format] : commonFormats;
  const offer = (more: CaptureWish): Offer[] => {
    const { streams, frameRate: fps } = configurationFor(camera, ['video-recording'], { ...wish, ...more });
    return streams.map(({ pixelFormat, size }) => ({
      format: pixelFormat,
      size: turnBetween('rotate-0', wish.orientation ?? 'rotate-0').transpose ? size.transposed() : size,
      unturnedSize: size,
      fps,
    }));
  };
  const ifPossible = (more: CaptureWish): Offer[] => {
    try {
      return offer(more);
    } catch (error) {
      if (error instanceof CameraError && error.code === 'invalid-configuration') return [];
      throw error;
    }
  };
  const own = offer({ format: formats[0] }).map(({ unturnedSize }) => unturnedSize);
  // Every format has whole rows of chroma at these sizes.
  const usable = own.map((size) => (size.width % 8 || size.height % 2 ? size.alignedDownTo(8, 2) : size));
  const natives = camera.modes().filter(({ converted }) => !converted);
  const largest = camera.traits.sensorSize ? [camera.traits.sensorSize] : natives.map(({ sizes }) => sizes.max);
  const fits = (size: Size): boolean =>
    largest.some(({ width, height }) => size.width <= width && size.height <= height);
  const common = commonSizes.filter(fits);
  const sizes = wish.size || common.length === 0 ? usable : common;
  const usual = sizes.flatMap((size) => formats.flatMap((format) => ifPossible({ size, format })));
  const slow = wish.fps
    ? []
    : usual
        .filter(({ fps }) => fps.value > slowRate + 1)
        .flatMap(({ unturnedSize: size, format }) => ifPossible({ size, format, fps: slowRate }));
  return [...usual, ...slow];
}
