import { type ControlDefinition, controlDefinition, controlNames, dashedName } from '../controls/control-table.js';
import { toPlain } from '../controls/plain-values.js';
import type { Orientation } from '../geometry/orientation.js';

export interface PropertyDefinition extends Omit<ControlDefinition, 'type'> {
  readonly type: ControlDefinition['type'] | 'double' | 'string' | 'structure' | 'orientation';
  /** Takes effect at the next change from READY to PAUSED. */
  readonly atStart?: boolean;
  readonly controllable?: boolean;
}

// biome-ignore format: one property to a line or two reads as a table.
/** The element's properties that are not camera controls. */
export const ownProperties = {
  'camera-name': { type: 'string', direction: 'in', atStart: true,
    doc: 'An id from "tscamera list", a /dev/video or /dev/media path, a virtual name or a camera file; unset, the first real camera' },
  'num-buffers': { type: 'int', direction: 'in', range: [-1, 2 ** 31 - 1], default: -1, atStart: true,
    doc: 'Buffers that each pad sends before EOS; -1 for no limit' },
  'sensor-config': { type: 'structure', direction: 'in',
    doc: 'The sensor mode, as in sensor/config,width=1640,height=1232,depth=10' },
  'extra-controls': { type: 'structure', direction: 'in',
    doc: 'V4L2 controls under the names that v4l2-ctl lists, as in c,backlight_compensation=1' },
  orientation: { type: 'orientation', direction: 'in',
    doc: 'How to turn or mirror the picture; the same as video-direction' },
  zoom: { type: 'float', direction: 'in', range: [1, 256], default: 1, controllable: true,
    doc: 'Digital zoom about the centre. It replaces scaler-crop, and the other way round' },
  'post-metadata': { type: 'boolean', direction: 'in', default: false,
    doc: 'Posts a tscamera-metadata message on the bus for each frame' },
  'reconnect-timeout': { type: 'double', direction: 'in', range: [-1, 1e9], default: 10,
    doc: 'Seconds to wait for a lost camera; 0 fails at once, -1 waits for ever' },
} as const satisfies Record<string, PropertyDefinition>;

/**
 * Everything that the shell names: the control table in its own order, since metadata refers to it by index,
 * then the element's own. Those that are only `out` are fields of TsCameraMeta and not properties.
 */
export const shellProperties: readonly (readonly [string, PropertyDefinition])[] = [
  ...controlNames.map((name): [string, PropertyDefinition] => {
    const definition = controlDefinition(name);
    return [
      dashedName(name),
      { ...definition, controllable: definition.length === undefined && definition.type !== 'rectangle' },
    ];
  }),
  ...Object.entries(ownProperties),
];

/** The nicks of `stream-role`, in the order of `streamRoles`. */
export const streamRoleNicks = ['raw', 'still-capture', 'video-recording', 'view-finder'] as const;

/** By the numbers of GstVideoOrientationMethod. `auto` and `custom`, which follow, mean upright. */
export const orientationMethods: readonly Orientation[] = [
  'rotate-0',
  'rotate-90',
  'rotate-180',
  'rotate-270',
  'rotate-0-mirror',
  'rotate-180-mirror',
  'rotate-90-mirror',
  'rotate-270-mirror',
];

/** A control's value as GStreamer reads it from text, such as `<1.8,1.5>`. */
export function propertyText(value: unknown): string {
  const text = (plain: unknown): string => (Array.isArray(plain) ? `<${plain.map(text).join(',')}>` : String(plain));
  return text(toPlain(value));
}
