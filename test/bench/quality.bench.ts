import { writeFileSync } from 'node:fs';
import { alignUp } from '../../src/geometry/integers.js';
import { psnr } from '../support/photographs.js';
import { cameraFile, mosaic, Picture } from '../support/raw.js';
import { capture, cliPath, scratch, succeed, words } from '../support/run.js';
import { mean, nearness, panning, played, scene, sceneNames } from '../support/scenes.js';
import { judge, show } from './measure.js';

const scenes = await Promise.all(sceneNames.map((name) => scene(name)));

async function overScenes(measure) {
  const results = [];
  for (const each of scenes) results.push(await measure(each));
  return Object.fromEntries(Object.keys(results[0]).map((name) => [name, mean(results.map((result) => result[name]))]));
}

const demosaic = await overScenes(async ({ size, light, picture }) => {
  const file = cameraFile(mosaic('SRGGB12', size, light), { format: 'SRGGB12', ...size });
  const ours = async (mode) => {
    const line = `tscamerasrc camera-name=${file} ae-enable=false awb-enable=false gamma=2.2 demosaic-mode=${mode} num-buffers=1`;
    return nearness(new Picture(await capture(`${line} ! video/x-raw,format=RGB`), size), picture);
  };
  const dng = scratch('frame.dng');
  await succeed(process.execPath, [cliPath, 'still', '--camera', file, dng]);
  // Linear, with no gains, no matrix and no change of brightness; the power curve is then applied exactly.
  const libraw = async (method) => {
    const { bytes } = await succeed('dcraw_emu', words(`-q ${method} -4 -o 0 -r 1 1 1 1 -c 0 -Z - ${dng}`));
    const samples = bytes.subarray(-6 * size.area);
    const levels = Uint8Array.from({ length: 3 * size.area }, (_, at) =>
      Math.round(255 * (samples.readUInt16BE(2 * at) / 65_535) ** (1 / 2.2)),
    );
    return nearness(new Picture(levels, size, 3 * size.width), picture);
  };
  const luma = async (format) => {
    const line = `tscamerasrc camera-name=${file} ae-enable=false awb-enable=false gamma=2.2 num-buffers=1`;
    const bytes = await capture(`${line} ! video/x-raw,format=${format},colorimetry=1:4:0:0`);
    const step = format === 'YUY2' ? 2 : 1;
    const places = Array.from({ length: size.area }, (_, at) => [at % size.width, Math.floor(at / size.width)]);
    const weighed = ([red, green, blue]) => 0.299 * red + 0.587 * green + 0.114 * blue;
    return psnr(
      places.map(([x, y]) => bytes[y * alignUp(step * size.width, 4) + step * x]),
      places.map(([x, y]) => weighed(picture.at(x, y))),
    );
  };
  return {
    yuy2: await luma('YUY2'),
    nv12: await luma('NV12'),
    quality: await ours('quality'),
    bilinear: await ours('bilinear'),
    ahd: await libraw(3),
    dht: await libraw(11),
  };
});
console.log('Demosaic: four photographs in linear light, against their originals');
show("LibRaw's default, AHD", demosaic.ahd, 'dB');
show("LibRaw's DHT", demosaic.dht, 'dB');
show('Bilinear', demosaic.bilinear, 'dB');
judge('The default', demosaic.quality, 'at least', 35.5, 'dB');
show('Its luma in YUY2', demosaic.yuy2, 'dB');
show('Its luma in NV12, whose colours go by quads', demosaic.nv12, 'dB');

/** The best that ffmpeg's hqdn3d makes of the last picture, over a range of its strengths. */
async function hqdn3d(pictures, size, wanted) {
  const path = scratch('frames.rgb');
  writeFileSync(path, Buffer.concat(pictures.map(({ bytes }) => bytes)));
  const results = [];
  for (const strengths of ['4:3:6:4.5', '8:8:12:12', '4:12:24:24', '8:16:40:40', '10:20:4:8', '16:24:2:4']) {
    const filters = `format=yuv444p16,hqdn3d=${strengths}`;
    const { bytes } = await succeed(
      'ffmpeg',
      words(
        `-v error -f rawvideo -pix_fmt rgb24 -s ${size} -i ${path} -vf ${filters} -sws_flags accurate_rnd+full_chroma_int -f rawvideo -pix_fmt rgb24 -`,
      ),
    );
    results.push(nearness(new Picture(bytes.subarray(-3 * size.area), size), wanted));
  }
  return Math.max(...results);
}

for (const [name, step, target] of [
  ['A still scene', [0, 0], 6],
  ['A pan of 3 pixels across and 1 down in each frame', [3, 1], 4],
  ['A pan of 1.5 pixels', [1.5, 0], 4],
]) {
  const gains = await overScenes(async ({ size: whole, light }) => {
    const between = (x, y) =>
      light(Math.floor(x), y).map((level, channel) => (level + light(Math.ceil(x), y)[channel]) / 2);
    const { size, frames, clean } = panning({ size: whole, light: step[0] % 1 ? between : light }, step);
    const [[wanted], plain] = [await played([clean], size), await played(frames, size)];
    const last = async (mode, from = 0) =>
      nearness((await played(frames.slice(from), size, `noise-reduction-mode=${mode}`)).at(-1), wanted);
    const noisy = nearness(plain[11], wanted);
    return {
      fast: (await last('fast')) - noisy,
      alone: (await last('fast', 11)) - noisy,
      still: (await last('high-quality', 11)) - noisy,
      peer: (await hqdn3d(plain, size, wanted)) - noisy,
    };
  });
  console.log(`${name}: how much nearer the twelfth frame comes to the clean result`);
  show("ffmpeg's hqdn3d, at its best of six settings", gains.peer, 'dB');
  judge('The default', gains.fast, 'at least', target, 'dB');
  judge('The default, over hqdn3d', gains.fast - gains.peer, 'at least', 0, 'dB');
  if (step[0] > 0) continue;
  show('One frame alone', gains.alone, 'dB');
  show('One frame alone, in high quality', gains.still, 'dB');
}
