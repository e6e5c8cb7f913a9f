import type { Controls } from '../controls/control-table.js';

/** Machine vision turns all of these off, and must get nothing that neither it nor a tuning file has asked for. */
export function wantsPlainPicture(
  { AnalogueGainMode, AwbEnable, Gamma }: Pick<Controls, 'AnalogueGainMode' | 'AwbEnable' | 'Gamma'>,
  isMono: boolean,
): boolean {
  return AnalogueGainMode === 'manual' && (isMono || AwbEnable === false) && Gamma !== undefined;
}
