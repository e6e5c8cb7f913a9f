import { checkOutput, explainOutput, OutputFile, standardOutput } from '../../files/output-file.js';
import { quoted } from '../../files/text.js';
import { y4mFrameMark, y4mHeader } from '../../formats/y4m.js';
import { rateLabel } from '../../geometry/fraction.js';
import { videoConfiguration } from '../../hub/plan.js';
import { type Frame, findPixelFormat, formatInfo, frameLayout } from '../../index.js';
import {
  captureOptions,
  findCamera,
  forceOption,
  openWith,
  outputOption,
  readNumber,
  readOutput,
  readWish,
} from '../camera-options.js';
import { defineCommand, UsageError } from '../command.js';
import { watchInterrupts } from '../interrupts.js';
import { readSettings } from '../read-controls.js';
import { adviceOn } from '../rpicam-options.js';

/** With no padding after the rows. */
function barePixels({ format, size, planes, strides }: Frame): Buffer[] {
  return planes.map((plane, index) => {
    const [{ rows = 0, rowBytes = 0 } = {}, stride = 0] = [frameLayout(format, size).planes[index], strides[index]];
    if (stride === 0) return plane;
    if (stride === rowBytes) return plane.subarray(0, rows * rowBytes);
    return Buffer.concat(Array.from({ length: rows }, (_, y) => plane.subarray(y * stride, y * stride + rowBytes)));
  });
}

/** Resolves when the bytes have been taken, so that their memory can go back to the camera. */
function toStandardOutput(bytes: string | Buffer): Promise<void> {
  return new Promise((resolve, reject) => process.stdout.write(bytes, (error) => (error ? reject(error) : resolve())));
}

export const command = defineCommand({
  operand: '[FILE]',
  options: {
    ...outputOption,
    ...captureOptions,
    format: {
      value: 'NAME',
      help: 'Such as I420 or GRAY8, which are Y4M, or BGR or NV12, which are bare pixels; else I420',
    },
    count: { short: 'n', value: 'FRAMES', help: 'End after so many; else at Ctrl-C, or when the reader ends' },
    ...forceOption,
  },
  adviceOn,
  async run(options, operand) {
    const [path, format] = [readOutput(options, operand), findPixelFormat(options.format ?? 'I420')];
    if (!format)
      throw new UsageError(`There is no format ${quoted(options.format ?? '')}. "tscamera info" lists a camera's.`);
    if (format === 'H264') throw new UsageError('H.264 cannot lose a frame, so it is written by "tscamera record".');
    const count = options.count === undefined ? Infinity : readNumber('count', options.count, 1, 1e12);
    if (count % 1 > 0) throw new UsageError(`--count takes a whole number; got ${quoted(options.count ?? '')}.`);
    const [wish, settings] = [{ ...readWish(options), format }, readSettings(options.set)];
    if (path !== standardOutput) checkOutput(path, options.force);
    const [camera, signal] = [await findCamera(options), watchInterrupts()];
    const rate = videoConfiguration(camera, { ...wish, controls: settings.controls }).frameRate;
    const file = path === standardOutput ? undefined : await OutputFile.create(path, options.force);
    const write = async (bytes: string | Buffer): Promise<unknown> =>
      file
        ? file.handle.writeFile(bytes).catch((error) => Promise.reject(explainOutput(path, error)))
        : toStandardOutput(bytes);
    let [written, dropped, header] = [0, 0, undefined as string | undefined];
    try {
      await openWith(camera, wish, settings, async (opened) => {
        for await (const frame of opened.frames({ signal, isPlain: true })) {
          if (written === 0) header = y4mHeader(frame, rate);
          const name = formatInfo(format).gstreamer ?? format;
          if (written === 0 && !header) console.error(`tscamera: ${frame.size} ${name} at ${rateLabel(rate)} fps.`);
          if (header) await write((written === 0 ? header : '') + y4mFrameMark);
          for (const plane of barePixels(frame)) await write(plane);
          await file?.keep();
          dropped += frame.dropped;
          if (++written === count) break;
        }
      });
    } catch (error) {
      // A reader of standard output may have had enough. Any other failure of it has been told already.
      if (error !== signal.reason && Object(error).syscall !== 'write') throw error;
    } finally {
      await file?.close();
    }
    if (dropped > 0) console.error(`tscamera: ${dropped} frames were dropped, since they were not taken in time.`);
    return 0;
  },
});
