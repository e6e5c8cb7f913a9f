import { type ControlChanges, type Controls, controlDefinition, type InputName } from './control-table.js';

/** Of a pair of gains, one zero is enough: no picture wants it. Of two durations, each has its own meaning. */
function isUnsettingZero(name: InputName, value: unknown): boolean {
  const { zeroUnsets, type } = controlDefinition(name);
  const numbers = [value].flat();
  return zeroUnsets === true && (type === 'int64' ? numbers.every((each) => each === 0) : numbers.includes(0));
}

/** With null in place of each zero that stands for "unset" in libcamera and rpicam-apps. */
export function withoutSpecialValues(changes: ControlChanges): ControlChanges {
  return Object.fromEntries(
    Object.entries(changes).map(([name, value]) => [name, isUnsettingZero(name as InputName, value) ? null : value]),
  );
}

/**
 * Spells out what a list of changes implies. A manual value selects its manual mode, and unsetting it the automatic
 * one, unless the list states a mode. `AeEnable` becomes the two modes that it stands for.
 */
export function spelledOut(changes: ControlChanges): ControlChanges {
  const { AeEnable, ...result } = withoutSpecialValues(changes);
  const { ExposureTime, AnalogueGain, ColourGains, ColourTemperature, LensPosition, AfWindows } = result;
  const imply = <Name extends keyof typeof result>(name: Name, value: (typeof result)[Name]): void => {
    if (result[name] === undefined) result[name] = value;
  };
  if (AeEnable !== undefined) {
    imply('ExposureTimeMode', AeEnable === false ? 'manual' : 'auto');
    imply('AnalogueGainMode', AeEnable === false ? 'manual' : 'auto');
  }
  if (ExposureTime !== undefined) imply('ExposureTimeMode', ExposureTime === null ? 'auto' : 'manual');
  if (AnalogueGain !== undefined) imply('AnalogueGainMode', AnalogueGain === null ? 'auto' : 'manual');
  if (ColourGains || ColourTemperature) imply('AwbEnable', false);
  // Gains of zero ask for automatic ones even beside `AwbEnable: false`, which would leave the picture green.
  else if (changes.ColourGains) result.AwbEnable = true;
  if (result.AwbMode) imply('AwbEnable', true);
  if (ColourGains === null || ColourTemperature === null) imply('AwbEnable', null);
  if (LensPosition !== undefined) imply('AfMode', LensPosition === null ? null : 'manual');
  if (AfWindows !== undefined) imply('AfMetering', AfWindows?.length ? 'windows' : 'auto');
  if (result.Zoom !== undefined) imply('ScalerCrop', null);
  if (result.ScalerCrop !== undefined) imply('Zoom', null);
  return result;
}

/** As a pipeline gets them: a control that is unset is there, and undefined. */
export function asControls(changes: ControlChanges): Controls {
  return Object.fromEntries(Object.entries(changes).map(([name, value]) => [name, value ?? undefined]));
}
