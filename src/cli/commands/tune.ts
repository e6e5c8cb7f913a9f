import { checkOutput, kindOf, writeOutput } from '../../files/output-file.js';
import { printable, quoted } from '../../files/text.js';
import { userTuningFolder } from '../../ipa/tuning/find.js';
import { flipShading } from '../../ipa/tuning/shading.js';
import type { ShadingTuning } from '../../ipa/tuning/tuning.js';
import { tuningFileText } from '../../ipa/tuning/write.js';
import { identityMatrix } from '../../isp/isp.js';
import { encodePng } from '../../pictures/png.js';
import { encodeTiff } from '../../pictures/tiff.js';
import type { Corners } from '../../tuner/chart.js';
import { type Comparison, drawComparisons } from '../../tuner/comparison.js';
import { errorOf, exposed, fitColour, type Rendering, render } from '../../tuner/fit-colour.js';
import { measureBlack, measureChart, measureShading, unshading } from '../../tuner/measure.js';
import type { Place } from '../../tuner/quad-picture.js';
import { guessTemperature, whiteCurveThrough } from '../../tuner/white-curve.js';
import { captureOptions, forceOption, readNumber, readWish } from '../camera-options.js';
import { defineCommand, UsageError } from '../command.js';
import { readSettings } from '../read-controls.js';
import { TuningShot } from '../tuning-shot.js';

interface ChartWish {
  readonly name?: string;
  readonly temperature?: number;
  readonly corners?: Corners;
}

interface Light extends Comparison, Rendering {
  readonly temperature: number;
  readonly summary: string;
}

/** In the pixels of a quad picture. */
function readCorners(text: string | undefined): Corners | undefined {
  if (text === undefined || /^auto$/i.test(text)) return undefined;
  const numbers = text
    .split(/[\s,;()]+/)
    .filter(Boolean)
    .map(Number);
  if (numbers.length !== 8 || !numbers.every(Number.isFinite))
    throw new UsageError(`--corners takes x,y of dark skin, bluish green, white and black; got ${quoted(text)}.`);
  const place = (at: number): Place => ({ x: (numbers[at] ?? 0) / 2, y: (numbers[at + 1] ?? 0) / 2 });
  return [place(0), place(2), place(4), place(6)];
}

function readChart(text: string | undefined, corners: string | undefined): ChartWish {
  const [, name = text, kelvin] = /^(.+)@(\d+)k?$/i.exec(text ?? '') ?? [];
  const temperature = kelvin === undefined ? undefined : readNumber('chart', kelvin, 1500, 20_000);
  return { name, temperature, corners: readCorners(corners) };
}

function shadingFrom(shot: TuningShot, blackLevel: number): ShadingTuning | undefined {
  const { sensorCrop, sensorSize, flips } = shot.calibration;
  if (sensorCrop.size().area < 0.9 * sensorSize.area)
    throw new Error('it shows only part of the sensor. Take it at full size');
  const shading = measureShading(shot.picture(blackLevel));
  return shading && flipShading(shading, flips);
}

function lightFrom(shot: TuningShot, wish: ChartWish, blackLevel: number, shading: ShadingTuning | undefined): Light {
  const picture = shot.picture(blackLevel);
  const unshade = unshading(shading, shot.toSensor);
  const patches = measureChart(picture, unshade, wish.corners);
  const { ColourGains = [1, 1], ColourCorrectionMatrix = identityMatrix } = shot.still.metadata;
  const [before, after] = [exposed(ColourGains, ColourCorrectionMatrix, patches), fitColour(patches)];
  const temperature = wish.temperature ?? guessTemperature(after.gains);
  const [was, is] = [before, after].map((rendering) => errorOf(rendering, patches).toFixed(1));
  const light = `${wish.temperature ? '' : 'about '}${temperature} K`;
  return {
    ...after,
    temperature,
    picture,
    sides: [before, after].map((rendering) => (place, colour) => render(rendering, unshade(place, colour))),
    summary: `${shot.name}, ${light}: colour error ${was} before, ${is} after (mean CIEDE2000)`,
  };
}

export const command = defineCommand({
  operand: 'FILE.json',
  options: {
    ...captureOptions,
    chart: {
      value: 'NAME[@KELVIN]',
      repeats: true,
      help: 'A DNG or camera file that shows a ColorChecker, one for each light; else --camera',
    },
    corners: {
      value: 'X,Y,...',
      repeats: true,
      help: 'For each chart in turn, the centres of dark skin, bluish green, white and black; else auto',
    },
    flat: { value: 'NAME', help: 'A shot of a plain, evenly lit surface, for lens shading' },
    dark: { value: 'NAME', help: 'A shot with the lens covered, for the black level' },
    ...forceOption,
  },
  async run(options, file) {
    kindOf(file, { '.json': 'json' });
    const picturePath = `${file.slice(0, -5)}.png`;
    const { chart: names = [options.camera], corners = [] } = options;
    if (options.chart && options.camera !== undefined) throw new UsageError('Give --camera or --chart, not both.');
    if (corners.length > names.length) throw new UsageError('There are more --corners than charts.');
    const charts = names.map((name, index) => readChart(name, corners[index]));
    const [wish, settings] = [readWish(options), readSettings(options.set)];
    if (wish.roi) throw new UsageError("Tuning looks at the sensor's whole frame, so it takes no --roi.");
    for (const path of [file, picturePath]) checkOutput(path, options.force);
    const take = (name: string | undefined): Promise<TuningShot> => TuningShot.take(name, wish, settings);

    const dark = options.dark === undefined ? undefined : await take(options.dark);
    let blackLevel = dark?.examine(() => Math.round(measureBlack(dark.picture(0)) * dark.calibration.whiteLevel));
    const flat = options.flat === undefined ? undefined : await take(options.flat);
    let shading = flat?.examine(() => shadingFrom(flat, blackLevel ?? flat.blackLevel));
    const lights: Light[] = [];
    let base = {};
    for (const chart of charts) {
      const shot = await take(chart.name);
      // What the shots do not tell stays as the camera had it.
      const { awbModes, isGreyWorld, turnedOff, ...tuning } = shot.calibration.tuning;
      if (lights.length === 0) base = tuning;
      shading ??= tuning.shading;
      blackLevel ??= shot.blackLevel;
      const black = blackLevel;
      lights.push(shot.examine(() => lightFrom(shot, chart, black, shading)));
      console.log(printable(lights.at(-1)?.summary ?? ''));
    }

    const sorted = lights.toSorted((a, b) => a.temperature - b.temperature);
    if (sorted.some(({ temperature }, index) => temperature === sorted[index - 1]?.temperature))
      throw new Error('Two charts have the same light. Leave one out, or give each its temperature, as in a.dng@2800.');
    const whiteCurve = whiteCurveThrough(
      sorted.map(({ temperature, gains }) => ({ temperature, values: gains.map((gain) => 1 / gain) })),
    );
    const matrices = sorted.map(({ temperature, matrix }) => ({ temperature, values: matrix }));
    await writeOutput(file, tuningFileText({ ...base, blackLevel, shading, whiteCurve, matrices }), options.force);
    const exif = encodeTiff({ 271: { type: 'text', text: 'tscamera' } });
    await writeOutput(picturePath, await encodePng(drawComparisons(lights), exif), options.force);
    console.log(printable(`Saved ${file}, and ${picturePath} with before on the left and after on the right.`));
    console.log(
      printable(`To use it always, copy it to ${userTuningFolder()} under the sensor's name, such as imx219.json.`),
    );
    return 0;
  },
});
