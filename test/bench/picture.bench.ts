// PICTURES names a folder, in which it leaves what it has measured, to be looked at.
import { spawnSync } from 'node:child_process';
import { frameLayout, Size } from '../../src/index.js';
import { readTuningFile } from '../../src/ipa/tuning/read.js';
import { imx219Tuning } from '../support/debian-files.js';
import {
  backlitFace,
  contrastKept,
  deviationOf,
  driftOnPan,
  errorAfterLamp,
  noiseRise,
  photo,
  pictureOf,
  radianceMap,
  rebound,
  tonesOf,
} from '../support/picture-measures.js';
import { cameraFile } from '../support/raw.js';
import { capture, words } from '../support/run.js';
import { mean, sceneNames } from '../support/scenes.js';
import { labOf, painted, smallSize, studio } from '../support/studio.js';
import { judge, quantile, show } from './measure.js';

const size = new Size(480, 272);
const { shading: _none, ...imx219 } = await readTuningFile(imx219Tuning);
const parts = (process.env.ONLY ?? 'tones colour exposure noise scaling').split(' ');

function keep(name, pictures) {
  const line = `-v error -y -f rawvideo -pix_fmt rgb24 -s ${size} -i - -vf tile=${pictures.length}x1 ${process.env.PICTURES}/${name}.png`;
  if (process.env.PICTURES)
    spawnSync('ffmpeg', words(line), { input: Buffer.concat(pictures.map(({ bytes }) => bytes)) });
}

const ways = { off: { ShadowLift: 0 }, usual: {}, hdr: { HdrMode: 'single-exposure' } };
async function inEachWay(name, pixels, tuning) {
  const pictures = {};
  for (const [way, controls] of Object.entries(ways))
    pictures[way] = await pictureOf(pixels, size, { controls, tuning }, way === 'hdr' ? 24 : 14);
  keep(name, Object.values(pictures));
  return pictures;
}

async function tones() {
  // From each map, the one of six headings whose darkest quarter is darkest.
  const views = [];
  for (const name of words('city courtyard forest interior sunrise sunset')) {
    const look = await radianceMap(name);
    const darkness = (pixels) =>
      quantile(
        pixels.filter((_, at) => at % 99 === 1),
        0.15,
      );
    views.push([
      name,
      [0, 60, 120, 180, 240, 300].map((heading) => look(size, heading)).sort((a, b) => darkness(a) - darkness(b))[0],
    ]);
  }
  const face = await backlitFace(size);
  for (const [label, tuning] of [
    ['no tuning', {}],
    ['imx219.json', imx219],
  ]) {
    console.log(`Shadows, with ${label}`);
    const [tag, found] = [label.slice(0, 2), []];
    for (const [name, pixels] of views) found.push(await inEachWay(`${tag}-${name}`, pixels, tuning));
    const figure = (way, name) => mean(found.map((pictures) => tonesOf(pictures[way])[name]));
    show('Six harsh scenes with no lift: L* of the darkest quarter', figure('off', 'darkest'), '');
    judge('The same by default', figure('usual', 'darkest'), 'at least', 17, '');
    judge('The same in single-exposure', figure('hdr', 'darkest'), 'at least', 17, '');
    show('Pixels below L* 10 with no lift', figure('off', 'nearBlack'), '%');
    judge('The same by default', figure('usual', 'nearBlack'), 'at most', 10, '%');
    judge(
      'Clipped pixels by default, against no lift',
      figure('usual', 'clipped') / figure('off', 'clipped'),
      'at most',
      1.01,
    );
    judge('The same in single-exposure', figure('hdr', 'clipped') / figure('off', 'clipped'), 'at most', 0.5);
    const faces = await inEachWay(`${tag}-face`, face.draw(), tuning);
    const faceIn = ({ bytes }) =>
      mean(labOf(bytes)[0].filter((_, at) => face.isFace(at % size.width, Math.floor(at / size.width))));
    show('L* of a face before a window with no lift', faceIn(faces.off), '');
    judge('The same by default', faceIn(faces.usual), 'at least', 30, '');
    const moves = [];
    for (const name of [...sceneNames, 'motorcycle_right', 'ihc', 'camera', 'coins']) {
      const { off, usual } = await inEachWay(`${tag}-${name}`, await photo(name, size), tuning);
      const [before] = labOf(off.bytes);
      moves.push(
        quantile(
          labOf(usual.bytes)[0].map((level, at) => Math.abs(level - before[at])),
          0.5,
        ),
      );
    }
    judge(
      `Eight photographs: the median move in L* (${moves.map((move) => move.toFixed(1))})`,
      quantile(moves, 0.5),
      'at most',
      1,
      '',
    );
  }
  const camera = await studio(size);
  await camera.hold(face.draw(), 24);
  const walls = [];
  for (let frame = 0; frame < 60; frame++) {
    const { bytes } = await camera.shoot(face.draw(0.08 * Math.sin(frame / 8)));
    const wall = labOf(bytes)[0].filter((_, at) => at % size.width < 40);
    walls.push(mean(wall));
  }
  judge(
    'The most that the wall moves in a frame while the person sways',
    Math.max(...walls.slice(1).map((level, at) => Math.abs(level - walls[at]))),
    'at most',
    0.5,
    'L*',
  );
}

async function colour() {
  for (const [label, tuning] of [
    ['no tuning', {}],
    ['imx219.json', imx219],
  ]) {
    console.log(`White balance, with ${label}: the worst of four photographs`);
    for (const [name, surface, cover, bound] of [
      ['A pan to bricks', [0.33, 0.12, 0.07], 1, 3],
      ['A pan to a lawn', [0.1, 0.24, 0.04], 1, 3],
      ['A pale blue shirt over half of the view', [0.25, 0.33, 0.45], 0.5, 4],
    ]) {
      const found = [];
      for (const room of sceneNames) found.push(await driftOnPan(room, smallSize, surface, { cover, tuning }));
      judge(`${name}: drift in two seconds`, Math.max(...found.map(({ drift }) => drift)), 'at most', bound, '°');
      judge('Its greatest jump', Math.max(...found.map(({ jump }) => jump)), 'at most', 0.4, '°');
    }
    for (const frames of [1, 20]) {
      const errors = [];
      for (const room of sceneNames)
        errors.push(await errorAfterLamp(await photo(room, smallSize), smallSize, frames, { tuning }));
      judge(
        `Left after a second of a lamp that takes over in ${frames} frames`,
        Math.max(...errors),
        'at most',
        2,
        '°',
      );
    }
  }
}

async function exposure() {
  console.log('Exposure');
  judge(
    'The rebound after five brighter frames',
    await rebound(await photo('coffee', smallSize), smallSize),
    'at most',
    4,
    'levels',
  );
  for (const stops of [0.06, 0.3])
    judge(
      `The most that noise rises in a frame, at steps of ${stops} stops`,
      await noiseRise(smallSize, stops),
      'at most',
      15,
      '%',
    );
}

async function noise() {
  console.log('Dim light: a grey wall at a gain of 10');
  const wall = painted(size, () => [0.0055, 0.0055, 0.0055]);
  const firstAndLast = async (controls) => {
    const camera = await studio(size, { controls, noise: 1.5 });
    await camera.hold(wall, 20);
    // With denoising off for a frame, the next one has no past, as something that moves has none.
    const mode = controls.NoiseReductionMode;
    controls.NoiseReductionMode = 'off';
    const raw = await camera.shoot(wall);
    controls.NoiseReductionMode = mode;
    const pictures = [raw, await camera.shoot(wall), await camera.hold(wall, 19)];
    keep(`dim-${mode}`, pictures);
    return pictures.map(({ bytes }) => labOf(bytes).map(deviationOf));
  };
  const speckle = ([, a, b]) => Math.hypot(a, b);
  const [raw, moving, still] = await firstAndLast({});
  show('Colour speckle with no denoising', speckle(raw), '');
  judge('In a frame with no past', speckle(moving), 'at most', 3.5, '');
  show('After 20 frames', speckle(still), '');
  const [, single] = await firstAndLast({ NoiseReductionMode: 'high-quality' });
  const [, , merged] = await firstAndLast({ NoiseReductionMode: 'high-quality', HdrMode: 'night' });
  judge(
    "A night still's noise in L*, below that of one frame",
    20 * Math.log10(single[0] / merged[0]),
    'at least',
    6,
    'dB',
  );

  for (const [label, controls, contrast] of [
    ['a faint shadow by default', {}, 0.85],
    ['a dark thing at night', { HdrMode: 'night' }, 0.4],
  ]) {
    const camera = await studio(size, { controls, noise: 1.5 });
    await camera.hold(wall, 30);
    let last = {};
    for (let step = 0; step <= 20; step++)
      last = await camera.shoot(
        painted(size, (x) => Array(3).fill(0.0055 * (x >= 12 * step && x < 12 * step + 48 ? contrast : 1))),
      );
    const band = (from, to) =>
      mean(labOf(last.bytes)[0].filter((_, at) => at % size.width >= from && at % size.width < to));
    show(
      `The trail of ${label}, as a share of its contrast`,
      (band(340, 440) - band(216, 238)) / (band(340, 440) - band(244, 270)),
      '',
    );
  }
}

async function scaling() {
  console.log('Scaling: the contrast that is kept at 0.35 cycles a pixel, and what 0.65 leaves as an alias');
  const throughConverter = async (from, to, levelAt) => {
    const layout = frameLayout('NV12', from);
    const frame = Buffer.alloc(layout.frameSize, 128).map((level, at) =>
      at < layout.planes[0].length ? Math.round(levelAt(at % layout.stride)) : level,
    );
    const file = cameraFile(frame, { format: 'NV12', ...from, stride: layout.stride });
    const bytes = await capture(
      `tscamerasrc camera-name=${file} num-buffers=1 ! video/x-raw,format=NV12,width=${to.width},height=${to.height}`,
    );
    return bytes.subarray(20 * 120, 21 * 120);
  };
  for (const [name, scaled] of [
    ['The ISP', undefined],
    ['The converter', throughConverter],
  ]) {
    for (const scale of [1.3, 1.5, 2, 3, 4]) {
      judge(
        `${name}, ${scale} times smaller`,
        await contrastKept(scale, 0.35, scaled),
        'at least',
        scale >= 3 ? 0.7 : 0.8,
        '',
      );
      if (scale > 1.3) judge('Its alias', await contrastKept(scale, 0.65, scaled), 'at most', 0.3, '');
    }
  }
}

for (const part of parts) await { tones, colour, exposure, noise, scaling }[part]();
