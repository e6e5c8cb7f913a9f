import { type ControlDefinition, controlDefinition, controlNames, dashedName } from '../controls/control-table.js';
import { videoStandards } from '../formats/video-standard.js';
import { orientationMethods } from '../geometry/orientation.js';

export interface PropertyDefinition extends Omit<ControlDefinition, 'type'> {
  readonly type: ControlDefinition['type'] | 'double' | 'string' | 'structure';
  /** Takes effect at the next change from READY to PAUSED. */
  readonly atStart?: boolean;
  readonly controllable?: boolean;
  /** Other words for the first of an enum's values. */
  readonly synonyms?: readonly string[];
  /** It is another name for this property. */
  readonly aliasOf?: string;
  readonly readOnly?: boolean;
}

/** As v4l2src numbers them. */
export const ioModes = ['auto', 'rw', 'mmap', 'userptr', 'dmabuf', 'dmabuf-import'] as const;
export type IoMode = (typeof ioModes)[number];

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
  orientation: { type: 'enum', direction: 'in', synonyms: orientationMethods,
    values: ['identity', '90r', '180', '90l', 'horiz', 'vert', 'ul-lr', 'ur-ll', 'auto', 'custom', '90', '270'], numbers: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 1, 3],
    doc: 'How to turn or mirror the picture, with the numbers of video-direction; turns are clockwise' },
  'post-metadata': { type: 'boolean', direction: 'in', default: false,
    doc: 'Posts a tscamera-metadata message on the bus for each frame' },
  'reconnect-timeout': { type: 'double', direction: 'in', range: [-1, 1e9], default: 10,
    doc: 'Seconds to wait for a lost camera; 0 fails at once, -1 waits for ever' },
  convert: { type: 'boolean', direction: 'in', default: true,
    doc: "Offers every format and size, by decoding, converting and scaling a webcam's frames; false offers only its native modes" },
  device: { type: 'string', direction: 'in', atStart: true, aliasOf: 'camera-name',
    doc: 'The same as camera-name' },
  'device-name': { type: 'string', direction: 'in', readOnly: true,
    doc: "The camera's model, once it is open. It cannot be set" },
  'io-mode': { type: 'enum', direction: 'in', values: ioModes, atStart: true,
    doc: "Whose buffers are filled: mmap and dmabuf keep to the camera's own, and dmabuf-import wants downstream's" },
  'do-timestamp': { type: 'boolean', direction: 'in', default: false,
    doc: 'Gives buffers a DTS too. Their PTS is always the time of capture' },
  norm: { type: 'enum', direction: 'in', values: ['none', ...Object.keys(videoStandards)], numbers: [0, ...Object.values(videoStandards)], atStart: true,
    doc: "An analogue input's television standard; none leaves it as it is" },
  'pixel-aspect-ratio': { type: 'string', direction: 'in',
    doc: "Labels frames with this ratio, such as 16/15, in place of the driver's" },
  'force-aspect-ratio': { type: 'boolean', direction: 'in', default: true,
    doc: 'False lets downstream label the frames with any pixel aspect ratio' },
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
