import { mkdirSync } from 'node:fs';
import { buildPath } from '../../src/linux/package-paths.js';
import { counterOf } from './bars.js';
import { cameraFile } from './raw.js';
import { run, scratch, succeed, words } from './run.js';

export function folder() {
  const path = scratch('out');
  mkdirSync(path);
  return path;
}

/** What an outside decoder gets from a file. */
export async function probe(path) {
  const entries = 'stream=codec_name,nb_read_frames,width,height:format=duration';
  const { streams, format } = JSON.parse(
    (await succeed('ffprobe', [...words(`-v quiet -count_frames -show_entries ${entries} -of json`), path])).stdout,
  );
  return {
    codecs: streams.map((stream) => stream.codec_name),
    frames: Number(streams[0].nb_read_frames),
    size: `${streams[0].width}x${streams[0].height}`,
    seconds: Number(format.duration),
  };
}

/** Each frame's grey pixels, as far as the file can be read. `before` holds options such as a place to seek to. */
export async function greyFrames(path, width, height, before = []) {
  const output = words(`-an -vsync passthrough -s ${width}x${height} -pix_fmt gray -f rawvideo -`);
  const { bytes } = await run('ffmpeg', ['-v', 'quiet', ...before, '-i', path, ...output]);
  const length = width * height;
  return Array.from({ length: bytes.length / length }, (_, index) =>
    bytes.subarray(index * length, (index + 1) * length),
  );
}

/** The numbers that the frames of a 320x240 recording of the test pattern show. */
export async function countersIn(path, before = []) {
  return (await greyFrames(path, 320, 240, before)).map((frame) => counterOf(frame, 320, 240));
}

/** How many numbers are missing between the first and the last. */
export function gapsIn(counters) {
  return counters.at(-1) - counters[0] + 1 - counters.length;
}

/** The environment in which a launch line stands in for a hardware encoder. See test/drivers/stand-in. */
export function standIn(line, more = {}) {
  return { GST_PLUGIN_PATH: buildPath('test/drivers/stand-in'), STAND_IN: line, ...more };
}

/** A camera file that plays one 320x240 JPEG as a webcam, and that JPEG. */
export async function jpegWebcam() {
  const line = '-v quiet -f lavfi -i testsrc=s=320x240 -frames:v 1 -pix_fmt yuvj422p -f mjpeg -';
  const { bytes: own } = await succeed('ffmpeg', words(line));
  return { file: cameraFile(own, { format: 'MJPEG', width: 320, height: 240 }), own };
}
