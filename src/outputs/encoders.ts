import { Logger } from '../files/log.js';
import { messageOf } from '../files/text.js';
import { Launch } from './launch.js';
import { firstInstalled, hasElement } from './requirements.js';
import type { SourceLine } from './source-line.js';

const log = new Logger('record');
const trialMilliseconds = 5000;

interface Demands {
  /** Frames from one key frame to the next. */
  readonly group: number;
  /** What the user asked for, and what an encoder gets that has no constant quality. */
  readonly asked?: number;
  readonly kilobits: number;
}

type Encoder = (demands: Demands) => string;

const va: Encoder = ({ group, kilobits }) => `key-int-max=${group} b-frames=0 bitrate=${kilobits} ! h264parse`;

const hardware: Readonly<Record<string, Encoder>> = {
  // A Raspberry Pi's driver refuses the level that GStreamer would choose.
  v4l2h264enc: ({ group, kilobits }) =>
    `extra-controls=controls,repeat_sequence_header=1,video_bitrate=${kilobits * 1000},h264_i_frame_period=${group},video_gop_size=${group} ! video/x-h264,level=(string)4 ! h264parse`,
  vah264enc: va,
  vah264lpenc: va,
  nvh264enc: ({ group, kilobits }) => `gop-size=${group} bitrate=${kilobits} ! h264parse`,
};

const software = {
  x264enc: ({ group, asked }) =>
    `tune=zerolatency speed-preset=veryfast key-int-max=${group} ${asked ? `bitrate=${asked}` : 'pass=qual quantizer=23 bitrate=50000'}`,
  openh264enc: ({ group, kilobits }) => `gop-size=${group} bitrate=${kilobits * 1000} ! h264parse`,
} satisfies Record<string, Encoder>;

/** Players handle 4:2:0 only. */
function encoding(name: string, settings: string): string[] {
  return `! videoconvert ! video/x-raw,format={NV12,I420} ! ${name} ${settings}`.split(' ');
}

/** Drivers list encoders that then refuse a size, fail or hang, so each is tried on a few frames. */
async function works(words: readonly string[], { size, frameRate }: SourceLine): Promise<boolean> {
  const caps = `video/x-raw,format=NV12,width=${size.width},height=${size.height},framerate=${frameRate}`;
  const trial = new Launch(
    ['videotestsrc', 'num-buffers=5', 'pattern=black', '!', caps, ...words, '!', 'fdsink', 'fd=3'],
    {
      output: 'pipe',
      abandon: AbortSignal.timeout(trialMilliseconds),
    },
  );
  let bytes = 0;
  trial.output.on('data', (chunk: Buffer) => {
    bytes += chunk.length;
  });
  try {
    await trial.done;
  } catch (error) {
    log.info(`Passing over an encoder: ${messageOf(error)}`);
    return false;
  }
  return bytes > 0;
}

/** The words from raw video to H.264: in hardware if some works, unless TSCAMERA_ENCODER says software. */
export async function videoEncoder(source: SourceLine, groupSeconds: number, asked?: number): Promise<string[]> {
  const rate = source.frameRate.value;
  const kilobits = asked ?? Math.max(Math.round((source.size.area * rate) / 6000), 500);
  const demands = { group: Math.max(Math.round(groupSeconds * rate), 1), asked, kilobits };
  for (const [name, settings] of process.env.TSCAMERA_ENCODER === 'software' ? [] : Object.entries(hardware)) {
    const words = encoding(name, settings(demands));
    if (hasElement(name) && (await works(words, source))) return words;
  }
  const name = firstInstalled('H.264 encoder', {
    x264enc: 'gstreamer1.0-plugins-ugly',
    openh264enc: 'gstreamer1.0-plugins-bad',
  });
  return encoding(name, software[name](demands));
}

/** The words from the default microphone to AAC, which most players take, or else to Opus. */
export function audioEncoder(): string[] {
  const name = firstInstalled('audio encoder', {
    voaacenc: 'gstreamer1.0-plugins-bad',
    avenc_aac: 'gstreamer1.0-libav',
    opusenc: 'gstreamer1.0-plugins-base',
  });
  // The queue holds what is heard while the camera starts.
  return `autoaudiosrc ! queue max-size-time=10000000000 max-size-buffers=0 ! audioconvert ! audioresample ! ${name}`.split(
    ' ',
  );
}
