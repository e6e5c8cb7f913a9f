import { FileNameError } from '../files/output-file.js';

export const videoKinds = {
  '.mp4': 'mp4',
  '.mkv': 'mkv',
  '.ts': 'ts',
  '.h264': 'h264',
  '.264': 'h264',
  '.mjpeg': 'mjpeg',
  '.mjpg': 'mjpeg',
} as const;
export type VideoKind = (typeof videoKinds)[keyof typeof videoKinds];

interface Element {
  readonly element: string;
  /** Debian's. */
  readonly package: string;
}

export interface Container {
  /** Absent for a bare stream, which holds no sound. Without `pad`, any pad will do for a track. */
  readonly muxer?: Element & { properties(canSeek: boolean): string; pad?(track: string): string };
  /** What sends it to a server, unless the muxer does that itself. */
  readonly sink?: Element;
  readonly holdsJpeg?: boolean;
  /** Whether it describes each track in its header. H.264 then has lengths in place of start codes. */
  readonly hasTrackHeaders?: boolean;
}

/**
 * Each is written as it goes, and needs nothing from its end to play. So an MP4 stays in fragments: rewriting it as a
 * plain one takes room and time that a full disk or a kill does not leave.
 */
export const containers: Readonly<Record<VideoKind, Container>> = {
  mp4: {
    muxer: {
      element: 'mp4mux',
      package: 'gstreamer1.0-plugins-good',
      // Whoever reads a stream waits for each fragment.
      properties: (canSeek) => `fragment-duration=${canSeek ? 500 : 100} trak-timescale=90000 streamable=${!canSeek}`,
      pad: (track) => `${track}_0`,
    },
    hasTrackHeaders: true,
  },
  mkv: {
    muxer: {
      element: 'matroskamux',
      package: 'gstreamer1.0-plugins-good',
      properties: (canSeek) => `min-cluster-duration=0 max-cluster-duration=500000000 streamable=${!canSeek}`,
      pad: (track) => `${track}_0`,
    },
    hasTrackHeaders: true,
  },
  ts: { muxer: { element: 'mpegtsmux', package: 'gstreamer1.0-plugins-bad', properties: () => '' } },
  h264: {},
  mjpeg: { holdsJpeg: true },
};

const protocols: Readonly<Record<string, Container>> = {
  udp: {
    // Seven packets of MPEG-TS fill one of Ethernet.
    muxer: { element: 'mpegtsmux', package: 'gstreamer1.0-plugins-bad', properties: () => 'alignment=7' },
    sink: { element: 'udpsink', package: 'gstreamer1.0-plugins-good' },
  },
  rtsp: {
    // Only over TCP does a sender learn that the server has gone.
    muxer: { element: 'rtspclientsink', package: 'gstreamer1.0-rtsp', properties: () => 'protocols=tcp latency=0' },
  },
  rtmp: {
    muxer: {
      element: 'flvmux',
      package: 'gstreamer1.0-plugins-good',
      properties: () => 'streamable=true',
      pad: (track) => track,
    },
    sink: { element: 'rtmp2sink', package: 'gstreamer1.0-plugins-bad' },
    hasTrackHeaders: true,
  },
};

/** How a URL is sent to, and nothing for any other target. Throws for a URL that cannot be. */
export function protocolOf(target: unknown): Container | undefined {
  const scheme = typeof target === 'string' && /^\s*([a-z][a-z\d+]*):\/\//i.exec(target)?.[1]?.toLowerCase();
  if (!scheme) return undefined;
  if (!Object.hasOwn(protocols, scheme))
    throw new FileNameError(`A URL must begin with udp://, rtsp:// or rtmp://; got ${scheme}://.`);
  const { hostname, port } = URL.canParse(target) ? new URL(target) : { hostname: '', port: '' };
  if (!hostname || (scheme === 'udp' && !port))
    throw new FileNameError(`The URL needs a host and a port, as in ${scheme}://192.168.1.2:5000.`);
  return protocols[scheme];
}

/** rtmp2sink wants an application and a stream in the path. Servers that take one name also take an empty stream. */
export function sinkUri(url: string): string {
  return url.replace(/^rtmp:\/\/[^/]+\/[^/?]+(?=\?|$)/, '$&/');
}

/** For a message. The last part of an RTMP URL is often a secret key. */
export function withoutSecrets(url: string): string {
  const { protocol, host, pathname } = new URL(url);
  return `${protocol}//${host}${protocol === 'rtmp:' ? pathname.replace(/(?<=.\/).+/, '...') : pathname}`;
}
