import { atTemperature, usualCurve } from '../ipa/builtin/temperature.js';
import type { AtTemperature } from '../ipa/tuning/tuning.js';

/** Carries measured lights on to the warmest and the coldest, in the shape that sensors usually have. */
export function whiteCurveThrough(lights: readonly AtTemperature[]): AtTemperature[] {
  const [warmest, coldest] = [lights[0], lights.at(-1)];
  const beyond = (end: AtTemperature | undefined, side: number): AtTemperature[] => {
    if (!end) return [];
    const usual = atTemperature(usualCurve, end.temperature) ?? [];
    return usualCurve
      .filter(({ temperature }) => side * (temperature - end.temperature) > 200)
      .map(({ temperature, values }) => ({
        temperature,
        values: values.map((value, index) => (value * (end.values[index] ?? 1)) / (usual[index] ?? 1)),
      }));
  };
  return [...beyond(warmest, -1), ...lights, ...beyond(coldest, 1)];
}

/** A rough temperature for a light that the user gave none for. */
export function guessTemperature([redGain, blueGain]: readonly [number, number]): number {
  let kelvin = 2300;
  const isWarmer = ([red = 1, blue = 1]: readonly number[] = []): boolean => blue / red < redGain / blueGain;
  while (kelvin < 9000 && isWarmer(atTemperature(usualCurve, kelvin))) kelvin += 50;
  return kelvin;
}
