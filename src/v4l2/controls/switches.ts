import { v4l2 } from '../device-node.js';

const c = v4l2.constants;

/** A control that hands others over to the camera's own algorithms. */
export interface Switch {
  readonly id: number;
  /** What is automatic while it is on. */
  readonly subject: string;
  readonly governs: readonly number[];
  /** The positions that mean each, the usual one first. */
  readonly auto: readonly number[];
  readonly manual: readonly number[];
}

const onOrOff = { auto: [1], manual: [0] };

export const switches = {
  exposure: {
    id: c.V4L2_CID_EXPOSURE_AUTO,
    subject: 'exposure',
    governs: [c.V4L2_CID_EXPOSURE_ABSOLUTE],
    auto: [c.V4L2_EXPOSURE_AUTO, c.V4L2_EXPOSURE_APERTURE_PRIORITY],
    manual: [c.V4L2_EXPOSURE_MANUAL, c.V4L2_EXPOSURE_SHUTTER_PRIORITY],
  },
  gain: { id: c.V4L2_CID_AUTOGAIN, subject: 'gain', governs: [c.V4L2_CID_GAIN], ...onOrOff },
  balance: {
    id: c.V4L2_CID_AUTO_WHITE_BALANCE,
    subject: 'white balance',
    governs: [c.V4L2_CID_WHITE_BALANCE_TEMPERATURE, c.V4L2_CID_RED_BALANCE, c.V4L2_CID_BLUE_BALANCE],
    ...onOrOff,
  },
  focus: { id: c.V4L2_CID_FOCUS_AUTO, subject: 'focus', governs: [c.V4L2_CID_FOCUS_ABSOLUTE], ...onOrOff },
  hue: { id: c.V4L2_CID_HUE_AUTO, subject: 'hue', governs: [c.V4L2_CID_HUE], ...onOrOff },
} as const satisfies Record<string, Switch>;

export const allSwitches: readonly Switch[] = Object.values(switches);

export function isSwitch(id: number): boolean {
  return allSwitches.some((candidate) => candidate.id === id);
}
