import { readFileSync, writeFileSync } from 'node:fs';
import test from 'ava';
import { CameraManager, openCamera } from '../../src/index.js';
import { encodeTiff } from '../../src/pictures/tiff.js';
import { psnr } from '../support/photographs.js';
import { capture, cliPath, scratch, succeed, words } from '../support/run.js';
import { near } from '../support/viewer.js';

const command = (line, env) => succeed(process.execPath, [cliPath, ...words(line)], { env });
const small = 'video/x-raw,format=RGB,width=96,height=54';

/** Its shading is lopsided and coloured, so that a crop or a flip that is lost shows. */
function lopsidedTuning() {
  const table = (gainAt) => Array.from({ length: 192 }, (_, cell) => gainAt(cell % 16, cell >> 4));
  const path = scratch('lopsided.json');
  const blocks = {
    'rpi.alsc': {
      luminance_lut: table((x, y) => 1 + x / 16 + y / 30),
      calibrations_Cr: [{ ct: 5000, table: table((x) => 1 + Math.abs(x - 7.5) / 20) }],
    },
    'rpi.ccm': { ccms: [{ ct: 5000, ccm: [1.6, -0.5, -0.1, -0.3, 1.6, -0.3, 0, -0.6, 1.6] }] },
  };
  writeFileSync(
    path,
    JSON.stringify({ algorithms: Object.entries(blocks).map(([name, block]) => ({ [name]: block })) }),
  );
  return { TSCAMERA_TUNING_FILE: path };
}

for (const turn of ['rotate-0', 'rotate-180']) {
  test(`a capture and a DNG of a cropped mode replay as the camera looked, at ${turn}`, async (t) => {
    const [env, stem] = [lopsidedTuning(), scratch('take')];
    const exposure = ['exposure-time=5000', 'analogue-gain=1', 'lens-position=1'];
    const mode = `-c virtual:sensor -s 1920x1080 --orientation ${turn} --set ${exposure.join(' --set ')}`;
    const fixed = `ae-enable=false awb-enable=false colour-gains=<1.7,1.6> num-buffers=1`;
    const live = await capture(
      `tscamerasrc camera-name=virtual:sensor sensor-config=sensor/config,width=1920,height=1080,depth=10 orientation=${turn === 'rotate-0' ? 'identity' : '180'} ${exposure.join(' ')} ${fixed} ! ${small}`,
      { env },
    );
    await command(`capture ${stem}.raw -n 1 ${mode}`, env);
    await command(`still ${stem}.dng ${mode}`, env);
    for (const ending of ['yaml', 'dng']) {
      const likeness = psnr(live, await capture(`tscamerasrc camera-name=${stem}.${ending} ${fixed} ! ${small}`));
      t.true(likeness > 40, `${ending}: ${likeness} dB`);
    }
  });
}

const short = (...values) => ({ type: 'short', values });
const long = (...values) => ({ type: 'long', values });
const byte = (...values) => ({ type: 'byte', values });

/** As other writers have it: a thumbnail first, packed samples, a masked border, and a black level for each site. */
function foreignDng(changes = {}, cut = (bytes) => bytes) {
  const sampleAt = (x, y) => (x < 4 || y < 2 ? 4095 : [300, 1256, 2258, 3900][2 * (y % 2) + (x % 2)]);
  const bytes = Buffer.alloc(36 * 18 * 1.5);
  for (let at = 0; at < 36 * 18; at += 2) {
    const [x, y] = [at % 36, Math.floor(at / 36)];
    bytes.writeUIntBE(sampleAt(x, y) * 4096 + sampleAt(x + 1, y), at * 1.5, 3);
  }
  const picture = (width, height, bits, photometric, data) => ({
    ...{ 256: long(width), 257: long(height), 258: short(bits), 259: short(1), 262: short(photometric) },
    ...{ 273: { type: 'data', bytes: data }, 277: short(1), 278: long(height), 279: long(data.length) },
  });
  const raw = {
    ...picture(36, 18, 12, 32803, bytes),
    ...{ 254: long(0), 33421: short(2, 2), 33422: byte(2, 1, 1, 0), 50713: short(2, 2) },
    ...{ 50714: { type: 'rational', values: [258, 256, 258, 258] }, 50717: long(3800), 50829: long(2, 4, 18, 36) },
    ...changes,
  };
  const path = scratch('foreign.DNG');
  const main = { ...picture(2, 2, 8, 1, Buffer.alloc(4)), 254: long(1), 50706: byte(1, 1, 0, 0) };
  writeFileSync(path, cut(encodeTiff({ ...main, 330: { type: 'directory', tags: raw } })));
  return path;
}

test("another writer's DNG plays with its own area, order, black levels and white level", async (t) => {
  const opened = await openCamera({ camera: foreignDng(), format: 'SBGGR12' });
  const { size, planes, strides } = await opened.still();
  await opened.close();
  t.is(`${size}`, '32x16');
  t.deepEqual(
    [0, 2, strides[0], strides[0] + 2].map((at) => planes[0].readUInt16LE(at)),
    [300, 1258, 2258, 3800],
  );
  const pixels = await capture(
    `tscamerasrc camera-name=${foreignDng()} ae-enable=false awb-enable=false gamma=1 demosaic-mode=bilinear num-buffers=1 ! video/x-raw,format=RGB`,
  );
  // At a blue site, green is the mean of both greens.
  near(t, [...pixels.subarray(3 * (32 * 4 + 4)).subarray(0, 3)], [255, (255 * 1500) / 3542, (255 * 42) / 3542], 1);
});

test('a DNG that is cut short, too large or not Bayer is refused with the reason', async (t) => {
  const ours = scratch('ours.dng');
  await command(`still ${ours} -c virtual:sensor -s 1640x1232`);
  writeFileSync(ours, readFileSync(ours).subarray(0, 100_000));
  for (const [path, expected] of [
    [ours, /cut short/],
    [foreignDng({}, (bytes) => bytes.subarray(0, -400)), /cut short/],
    [foreignDng({}, (bytes) => bytes.subarray(0, 20)), /cut short/],
    [foreignDng({}, () => 'frames: a.raw'), /it is no DNG/],
    [foreignDng({ 256: long(60_000), 257: long(60_000), 278: long(60_000) }), /it is 60000x60000, and the limits/],
    [foreignDng({ 256: long(9000), 257: long(9000), 278: long(9000) }), /cut short/],
    [foreignDng({ 262: short(34892), 277: short(3), 258: short(12, 12, 12) }), /not Bayer: its pixels are already/],
    [foreignDng({ 33421: short(3, 2), 33422: byte(0, 1, 2, 1, 1, 0) }), /not Bayer: its colour filters/],
    [foreignDng({ 259: short(7) }), /compressed or tiled/],
    [foreignDng({ 50717: long(100) }), /white level of 100 make no sense/],
    [foreignDng({ 50829: long(0, 0, 99, 99) }), /lies outside its pixels/],
  ])
    await t.throwsAsync(new CameraManager().get(path), { code: 'invalid-file', message: expected });
});
