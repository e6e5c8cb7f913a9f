import { type ChildProcess, spawn } from 'node:child_process';
import { delimiter, dirname } from 'node:path';
import { createInterface } from 'node:readline';
import { dashedName } from '../controls/control-table.js';
import { fixedCaps } from '../element/caps/writer.js';
import { orientationMethods, propertyText } from '../element/property-table.js';
import { slowness } from '../geometry/nearest.js';
import { configurationFor, formatInfo, type StreamRole } from '../index.js';
import { errorCode } from '../linux/libc.js';
import { printable } from '../files/text.js';
import { type captureOptions, controlsFor, findCamera, readSettings, readWish } from './camera-options.js';
import type { OptionValues } from './command.js';
import { builtPlugin } from './plugin.js';
import { howToInstall, succeeds } from './requirements.js';

/** The first of some elements that is installed. Each comes with the Debian package that has it. */
export function firstInstalled<Name extends string>(purpose: string, elements: Readonly<Record<Name, string>>): Name {
  if (!succeeds(['gst-inspect-1.0', '--version']))
    throw new Error(`This command needs ${howToInstall(['gstreamer1.0-tools'])}.`);
  const found = (Object.keys(elements) as Name[]).find((name) => succeeds(['gst-inspect-1.0', '--exists', name]));
  if (!found)
    throw new Error(
      `GStreamer has no ${purpose}; it needs ${howToInstall(Object.values<string>(elements).slice(0, 1))}.`,
    );
  return found;
}

/** A property whose value stays text, whatever it holds. */
function textProperty(name: string, value: string): string {
  return `${name}="${value.replace(/["\\]/g, '\\$&')}"`;
}

/** The words of a launch line from the camera to raw video. The library checks the options first, and picks the mode. */
export async function sourceWords(options: OptionValues<typeof captureOptions>, role: StreamRole): Promise<string[]> {
  const [wish, settings] = [readWish(options), readSettings(options.set)];
  const camera = await findCamera(options);
  // The element gives the same warnings again.
  camera
    .removeAllListeners('warning')
    .on('warning', () => {})
    .acquire();
  try {
    // A webcam's MJPEG is worth decoding where its plain pixels would stutter.
    const configuration = configurationFor(camera, [role], wish, ({ pixelFormat, frameRate }) => {
      const { gstreamer, encoding } = formatInfo(pixelFormat);
      return [
        Number(!gstreamer || encoding === 'bayer' || pixelFormat === 'H264'),
        slowness(frameRate),
        Number(encoding === 'compressed'),
      ];
    });
    const [stream] = await camera.configure(configuration);
    if (!stream) return [];
    controlsFor(camera, settings);
    const { orientation, sensor } = wish;
    return [
      'tscamerasrc',
      textProperty('camera-name', camera.id),
      ...Object.entries(settings.controls).map(([name, value]) => textProperty(dashedName(name), propertyText(value))),
      ...(settings.zoom ? [`zoom=${settings.zoom}`] : []),
      ...(orientation ? [`orientation=${orientationMethods.indexOf(orientation)}`] : []),
      ...(sensor
        ? [
            `sensor-config=sensor/config,width=${sensor.size.width},height=${sensor.size.height},depth=${sensor.bitDepth}`,
          ]
        : []),
      'post-metadata=true',
      '!',
      fixedCaps({ ...stream, frameRate: configuration.frameRate, dmabuf: false }),
      '!',
      'queue',
      ...(stream.pixelFormat === 'MJPEG' ? ['!', 'jpegdec'] : []),
      ...(configuration.orientation === (orientation ?? 'rotate-0')
        ? []
        : ['!', 'videoconvert', '!', 'videoflip', 'video-direction=auto']),
    ];
  } finally {
    camera.release();
  }
}

export interface Progress {
  readonly frames: number;
  readonly seconds: number;
  readonly drops: number;
}

export interface LaunchOptions {
  /** Ends the stream after this long. */
  readonly seconds?: number;
  /** Becomes the pipeline's descriptor 3. */
  readonly output?: number;
  onFrame?(progress: Progress): void;
}

function watchProgress(
  child: ChildProcess,
  { seconds = Number.POSITIVE_INFINITY, onFrame }: LaunchOptions,
  finish: () => void,
): void {
  let frames = 0;
  let start: number | undefined;
  if (!child.stdout) return;
  createInterface(child.stdout).on('line', (line) => {
    const [, time, drops] =
      /tscamera-metadata,.* running-time=\(guint64\)(\d+), drops=\(guint64\)(\d+)/.exec(line) ?? [];
    const [, warning] = /^WARNING: from element \S+: (.*)/.exec(line) ?? [];
    if (warning && !warning.includes('videoflip')) console.error(`\ntscamera: ${printable(warning)}`);
    if (!time) return;
    start ??= Number(time);
    const progress = { frames: ++frames, seconds: (Number(time) - start) / 1e9, drops: Number(drops) };
    onFrame?.(progress);
    if (progress.seconds >= seconds) finish();
  });
}

/**
 * Runs a pipeline in gst-launch until it ends. Ctrl-C ends it with EOS, and a second one at once. If we are killed,
 * it dies of SIGPIPE at its next frame's message.
 */
export function launch(words: readonly string[], options: LaunchOptions): Promise<void> {
  const path = [dirname(builtPlugin()), process.env.GST_PLUGIN_PATH].filter(Boolean).join(delimiter);
  // We read its messages, so they must not be translated.
  const env = {
    ...process.env,
    GST_PLUGIN_PATH: path,
    LANGUAGE: 'C',
    LC_ALL: 'C.UTF-8',
    TSCAMERA_NODE: process.env.TSCAMERA_NODE ?? process.execPath,
  };
  // In a group of its own, so that it gets one SIGINT from us and none from the terminal.
  const child = spawn('gst-launch-1.0', ['-e', '-m', '--no-position', '--no-fault', ...words], {
    env,
    detached: true,
    stdio: ['ignore', 'pipe', 'pipe', options.output ?? 'ignore'],
  });
  let isFinishing = false;
  const finish = (): void => {
    if (!isFinishing) child.kill('SIGINT');
    isFinishing = true;
  };
  const onSignal = (): unknown => (isFinishing ? child.kill('SIGKILL') : finish());
  const signals = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
  for (const signal of signals) process.on(signal, onSignal);
  watchProgress(child, options, finish);

  let failure: string | undefined;
  if (child.stderr) {
    createInterface(child.stderr).on('line', (line) => {
      failure ??= /^(?:ERROR: from element \S+|WARNING: erroneous pipeline): (.*)/.exec(line)?.[1];
      // With -e, gst-launch waits for an EOS that a failed sink never passes on.
      if (failure) setTimeout(() => child.kill('SIGKILL'), 3000).unref();
    });
  }
  return new Promise<void>((resolve, reject) => {
    child.on('error', (error) =>
      reject(
        errorCode(error) === 'ENOENT'
          ? new Error(`This command needs ${howToInstall(['gstreamer1.0-tools'])}.`)
          : error,
      ),
    );
    child.on('close', (status, signal) =>
      status === 0 && !failure
        ? resolve()
        : reject(new Error(failure ?? `The pipeline was cut off (${signal ?? status}).`)),
    );
  }).finally(() => {
    for (const signal of signals) process.off(signal, onSignal);
  });
}
