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

interface Container {
  /** Absent for a bare stream, which holds no sound. */
  readonly muxer?: { readonly element: string; readonly package: string; properties(canSeek: boolean): string };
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
      properties: (canSeek) => `fragment-duration=500 trak-timescale=90000 streamable=${!canSeek}`,
    },
    hasTrackHeaders: true,
  },
  mkv: {
    muxer: {
      element: 'matroskamux',
      package: 'gstreamer1.0-plugins-good',
      properties: (canSeek) => `min-cluster-duration=0 max-cluster-duration=500000000 streamable=${!canSeek}`,
    },
    hasTrackHeaders: true,
  },
  ts: { muxer: { element: 'mpegtsmux', package: 'gstreamer1.0-plugins-bad', properties: () => '' } },
  h264: {},
  mjpeg: {},
};
