/**
 * The messages between the C shell and the TypeScript element. The shell's structs and decoder tables are generated
 * from here. A packet is the message's number, then its fields in order, little-endian:
 * `int` and `flag` take 4 bytes and `time` 8; `text` is a length, UTF-8 and a zero; `numbers` is a count and doubles.
 */
export type FieldType = 'int' | 'flag' | 'time' | 'text' | 'numbers';
export type MessageTable = Readonly<Record<string, Readonly<Record<string, FieldType>>>>;

/** Below the default size of a socket's buffer. */
export const maxPacketSize = 160 * 1024;

/** It saves no CPU, but V8's nursery would grow to many times the size that a frame's garbage needs. */
export const nodeFlag = '--max-semi-space-size=1';

/** More than the buffers of all pads together. */
export const ringCapacity = 1024;

/** The return ring, as runs of 32-bit words. The shell reads only the first; the element writes only that. */
export const ringLayout = { wantsMessages: 1, count: 1, ids: ringCapacity } as const;

/** Stands for the role of a pad whose user has set none. It follows the real ones. */
export const openRole = 4;

export const toElement = {
  /** `value` is as GStreamer prints it, and NULL unsets a control. `live` if it was set above READY. */
  property: { name: 'text', value: 'text', serial: 'int', live: 'flag' },
  /** Carries the return ring. After a restart, `resumeId` names the camera that the last process had, to be waited for.
   * Log levels are GStreamer's. `drmCaps` if the host's GStreamer knows the format DMA_DRM. */
  open: { logLevel: 'int', resumeId: 'text', drmCaps: 'flag' },
  /** Instead of `open`: report the cameras, and with `watch` keep reporting. */
  monitor: { watch: 'flag' },
  /** v4l2src's provider has news, which the shell takes in with the next list. */
  listAgain: {},
  /** `role` is an index of `streamRoles`, or `openRole`. */
  addPad: { pad: 'int', role: 'int', onDemand: 'flag' },
  removePad: { pad: 'int' },
  /** What downstream takes. `asked` is its caps, `accepted` their intersection with the offer.
   * Each line of those is a rank and a structure. */
  peer: { pad: 'int', serial: 'int', linked: 'flag', feedsJpeg: 'flag', asked: 'text', accepted: 'text' },
  /** Carries a dmabuf of downstream's pool, ahead of `allocation`. `planes` holds an offset and a stride for each. */
  poolBuffer: { pad: 'int', generation: 'int', planes: 'numbers' },
  /** `plainPlanes` is the layout that a peer assumes when it cannot read GstVideoMeta. */
  allocation: { pad: 'int', generation: 'int', videoMeta: 'flag', minBuffers: 'int', plainPlanes: 'numbers' },
  /** Whether the pad has use for frames: it has none once it has ended or is unlinked. */
  padActive: { pad: 'int', active: 'flag' },
  /** Frames carry the `epoch`, so that those from before a pause are known. */
  play: { epoch: 'int' },
  pause: {},
  /** Back to READY: forget the pads and free the buffers. */
  stop: {},
  /** There is news in the return ring. Sent only while the element asks for it. */
  returned: {},
  captureStill: {},
  ping: {},
} as const satisfies MessageTable;

export const toShell = {
  /** The caps for pads of the roles whose bits are set. */
  offer: { roles: 'int', caps: 'text' },
  /** Follows the last `offer` of a set. */
  opened: { id: 'text', model: 'text' },
  /** Answers `peer`. `planes` holds offset, stride, bytes per row and rows for each. */
  format: {
    pad: 'int',
    serial: 'int',
    generation: 'int',
    caps: 'text',
    /** The name of the pixel format, where the caps say DMA_DRM in its place. */
    videoFormat: 'text',
    planes: 'numbers',
    wantsPool: 'flag',
    orientationTag: 'text',
  },
  /** Carries one piece of a buffer's memory. With `asPlainFd`, downstream is not told that it is a dmabuf. */
  memory: { buffer: 'int', offset: 'int', size: 'int', dmabuf: 'flag', asPlainFd: 'flag', readOnly: 'flag' },
  /** The buffer will not be filled again; free it once downstream lets go. */
  retire: { buffer: 'int' },
  latency: { min: 'time', max: 'time' },
  frame: {
    pad: 'int',
    buffer: 'int',
    epoch: 'int',
    /** On CLOCK_MONOTONIC. */
    timestamp: 'time',
    duration: 'time',
    /** How long after this frame comes the first that a property set now can reach. */
    lookahead: 'time',
    /** The length of a compressed frame, else 0. */
    bytesUsed: 'int',
    /** Frames that this pad missed since its last. */
    lost: 'int',
    /** The last `property` that this frame's request knew of. */
    propertySerial: 'int',
    copy: 'flag',
    discont: 'flag',
    deltaUnit: 'flag',
    /** For each item, its index in the control table, a count, and that many values. */
    metadata: 'numbers',
  },
  /** The camera is lost and being waited for. The next frame ends the outage. */
  outage: {},
  problem: { fatal: 'flag', kind: 'int', text: 'text', debug: 'text' },
  log: { level: 'int', text: 'text' },
  device: { id: 'text', model: 'text', path: 'text', caps: 'text' },
  /** Ends a list of `device`s, which replaces the one before. */
  listed: {},
  pong: {},
} as const satisfies MessageTable;

/** The GStreamer error domain and code behind each `kind` of problem. */
export const problemKinds = {
  'not-found': ['RESOURCE', 'NOT_FOUND'],
  busy: ['RESOURCE', 'BUSY'],
  permission: ['RESOURCE', 'NOT_AUTHORIZED'],
  disconnected: ['RESOURCE', 'NOT_FOUND'],
  'invalid-configuration': ['CORE', 'NEGOTIATION'],
  'invalid-request': ['RESOURCE', 'SETTINGS'],
  'invalid-file': ['RESOURCE', 'SETTINGS'],
  'no-memory': ['RESOURCE', 'NO_SPACE_LEFT'],
  device: ['RESOURCE', 'READ'],
  'wrong-state': ['LIBRARY', 'FAILED'],
} as const;
export type ProblemKind = keyof typeof problemKinds;

interface FieldValues {
  int: number;
  flag: boolean;
  time: number;
  text: string;
  numbers: readonly number[];
}

export type MessageOf<Table extends MessageTable> = {
  [Type in keyof Table]: { readonly type: Type } & {
    readonly [Field in keyof Table[Type]]: FieldValues[Table[Type][Field]];
  };
}[keyof Table];

export type ElementMessage = MessageOf<typeof toElement>;
export type ShellMessage = MessageOf<typeof toShell>;
export type Incoming<Type> = Extract<ElementMessage, { type: Type }>;

/** The buffers that downstream has let go of. */
export interface Returns {
  /** The id of the next one, if there is one. */
  next(): number | undefined;
  /** Whether each should also bring a `returned` message. One that came back just before may not have. */
  wantMessages(wanted: boolean): void;
}

/** The shell, as the element sees it. */
export interface Shell {
  /** A descriptor stays the caller's. */
  send(message: ShellMessage, fd?: number): void;
  readonly returns: Returns;
}
