import type { Controls, Metadata } from '../../controls/control-table.js';
import type { Isp, IspParameters } from '../../isp/isp.js';

/** What a frame's metadata says of how it was developed. */
export function describePicture(
  picture: IspParameters,
  { isp, isMono, set, temperature }: { isp: Isp; isMono: boolean; set: Controls; temperature: number },
): Metadata {
  const black = Math.round(picture.blackLevel);
  const metadata: Metadata = {
    DigitalGain: picture.digitalGain,
    SensorBlackLevels: [black, black, black, black],
    Brightness: picture.brightness,
    Contrast: picture.contrast,
    Gamma: picture.toneCurve ? 0 : picture.gamma,
    NoiseReductionMode: picture.denoise?.mode ?? 'off',
  };
  if (isp.controls.Sharpness) metadata.Sharpness = picture.sharpness;
  if (isMono) return metadata;
  metadata.AwbEnable = set.AwbEnable ?? true;
  metadata.Saturation = picture.saturation;
  metadata.ColourGains = picture.colourGains;
  metadata.ColourCorrectionMatrix = picture.colourMatrix as Metadata['ColourCorrectionMatrix'];
  if (temperature > 0) metadata.ColourTemperature = Math.round(temperature);
  return metadata;
}
