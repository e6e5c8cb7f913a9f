import type { Camera } from '../camera/camera.js';
import { type CaptureWish, configurationFor } from '../camera/capture-wish.js';
import type { StreamRole } from '../camera/configuration.js';
import { dashedName } from '../controls/control-table.js';
import { propertyText } from '../controls/plain-values.js';
import { formatInfo } from '../formats/pixel-format.js';
import type { Fraction } from '../geometry/fraction.js';
import { slowness } from '../geometry/nearest.js';
import { orientationMethods } from '../geometry/orientation.js';
import type { Size } from '../geometry/size.js';
import { checkControls, type Settings } from './settings.js';

export interface SourceLine {
  /** From the camera to raw video. */
  readonly words: readonly string[];
  readonly size: Size;
  readonly frameRate: Fraction;
}

/** A property whose value stays text, whatever it holds. */
function textProperty(name: string, value: string): string {
  return `${name}="${value.replace(/["\\]/g, '\\$&')}"`;
}

/** The start of a launch line. The library checks the wish first, and picks the mode. */
export async function sourceLine(camera: Camera, role: StreamRole, wish: CaptureWish & Settings): Promise<SourceLine> {
  // The element gives the same warnings again.
  const listeners = camera.listeners('warning');
  camera.removeAllListeners('warning').on('warning', () => {});
  try {
    camera.acquire();
    // MJPEG is worth decoding where plain pixels would stutter, also from a camera that has no converter.
    const configuration = configurationFor(camera, [role], wish, ({ pixelFormat, frameRate }) => {
      const { gstreamer, encoding } = formatInfo(pixelFormat);
      return [
        Number(!gstreamer || encoding === 'bayer' || pixelFormat === 'H264'),
        slowness(frameRate),
        Number(encoding === 'compressed'),
      ];
    });
    const [stream] = await camera.configure(configuration);
    if (!stream) throw new Error(`${camera} has no stream.`);
    checkControls(camera, wish);
    const { orientation, sensor, controls = {}, deviceControls = {} } = wish;
    const extra = Object.entries(deviceControls).map(([name, value]) => `,${name}=${value}`);
    const { pixelFormat, size, pixelAspect } = stream;
    const { frameRate } = configuration;
    const media = pixelFormat === 'MJPEG' ? 'image/jpeg' : `video/x-raw,format=${formatInfo(pixelFormat).gstreamer}`;
    const words = [
      'tscamerasrc',
      textProperty('camera-name', camera.id),
      ...Object.entries(controls).flatMap(([name, value]) =>
        value === null ? [] : textProperty(dashedName(name), propertyText(value)),
      ),
      ...(extra.length > 0 ? [`extra-controls=c${extra.join('')}`] : []),
      ...(orientation ? [`orientation=${orientationMethods.indexOf(orientation)}`] : []),
      ...(sensor
        ? [
            `sensor-config=sensor/config,width=${sensor.size.width},height=${sensor.size.height},depth=${sensor.bitDepth}`,
          ]
        : []),
      ...(pixelAspect ? [`pixel-aspect-ratio=${pixelAspect}`] : []),
      'post-metadata=true',
      ...['!', `${media},width=${size.width},height=${size.height},framerate=${frameRate}`, '!', 'queue'],
      ...(pixelFormat === 'MJPEG' ? ['!', 'jpegdec'] : []),
      ...(configuration.orientation === (orientation ?? 'rotate-0')
        ? []
        : ['!', 'videoconvert', '!', 'videoflip', 'video-direction=auto']),
    ];
    return { words, size, frameRate };
  } finally {
    await camera[Symbol.asyncDispose]();
    camera.removeAllListeners('warning');
    for (const listener of listeners) camera.on('warning', listener);
  }
}
