import { Logger } from '../files/log.js';
import { frameLayout } from '../formats/frame-layout.js';
import { h264Level } from '../formats/h264.js';
import { firstInstalled, hasElement, Pipeline, packetSink, source } from './pipeline.js';
import { type RawVideo, rawCaps } from './raw-video.js';

const log = new Logger('record');
const trialMilliseconds = 5000;
const trialFrames = 5;

export interface EncoderSettings {
  /** In kilobits a second; else a constant quality, where the encoder has that. */
  readonly bitrate?: number;
  /** The most seconds from one key frame to the next. */
  readonly keyframe: number;
}

interface Demands {
  /** Frames from one key frame to the next. */
  readonly group: number;
  /** What the user asked for, and what an encoder gets that has no constant quality. */
  readonly asked?: number;
  readonly kilobits: number;
  readonly level: string;
}

type Properties = (demands: Demands) => string;

const va: Properties = ({ group, kilobits }) => `key-int-max=${Math.min(group, 1024)} b-frames=0 bitrate=${kilobits}`;

const hardware: Readonly<Record<string, Properties>> = {
  // A Raspberry Pi's driver refuses the level that GStreamer would choose.
  v4l2h264enc: ({ group, kilobits, level }) =>
    `extra-controls=controls,repeat_sequence_header=1,video_bitrate=${kilobits * 1000},h264_i_frame_period=${group},video_gop_size=${group} ! video/x-h264,level=(string)${level}`,
  vah264enc: va,
  vah264lpenc: va,
  nvh264enc: ({ group, kilobits }) => `gop-size=${group} bitrate=${kilobits}`,
};

const software = {
  x264enc: ({ group, asked }) =>
    `tune=zerolatency speed-preset=veryfast key-int-max=${group} ${asked ? `bitrate=${asked}` : 'pass=qual quantizer=23 bitrate=50000'}`,
  openh264enc: ({ group, kilobits }) => `gop-size=${group} bitrate=${kilobits * 1000}`,
} satisfies Record<string, Properties>;

/** Players handle 4:2:0 only. Frames that are so already pass the converter untouched. */
function described(name: string, properties: string): string {
  const output = 'capsfilter caps=video/x-h264,stream-format=byte-stream,alignment=au';
  return `${source('video')} ! videoconvert ! video/x-raw,format={NV12,I420} ! ${name} ${properties} ! ${output} ! ${packetSink}`;
}

/** Drivers list encoders that then refuse a size, fail or hang, so each is tried on a few frames. */
async function works(description: string, video: RawVideo): Promise<boolean> {
  let packets = 0;
  let settle: (error?: Error) => void = () => {};
  const outcome = new Promise<Error | undefined>((resolve) => {
    settle = resolve;
  });
  const trial = await Pipeline.open(description, { packet: () => packets++, ended: settle });
  const timer = setTimeout(settle, trialMilliseconds, new Error('It hangs.'));
  const planes = frameLayout(video.pixelFormat, video.size, video.strides).planes.map(({ length }) =>
    Buffer.alloc(length),
  );
  const duration = 1e9 / video.frameRate.value;
  trial.setCaps('video', rawCaps(video));
  for (let frame = 0; frame < trialFrames; frame++)
    trial.pushPlanes(video, planes, { timestamp: frame * duration, duration });
  trial.end();
  const error = await outcome;
  clearTimeout(timer);
  // One that hangs may never close.
  const closing = trial.close();
  if (error) log.info(`Passing over an encoder: ${error.message}`);
  else await closing;
  return !error && packets > 0;
}

/** The pipeline from raw video to H.264: in hardware if some works, unless TSCAMERA_ENCODER says software. */
export async function chooseEncoder(video: RawVideo, { bitrate, keyframe }: EncoderSettings): Promise<string> {
  const [rate, asked] = [video.frameRate.value, bitrate && Math.ceil(bitrate)];
  const kilobits = asked ?? Math.max(Math.round((video.size.area * rate) / 6000), 500);
  const group = Math.max(Math.round(keyframe * rate), 1);
  const demands = { group, asked, kilobits, level: h264Level(video.size, rate, kilobits) };
  for (const [name, properties] of process.env.TSCAMERA_ENCODER === 'software' ? [] : Object.entries(hardware)) {
    const description = described(name, properties(demands));
    if ((await hasElement(name)) && (await works(description, video))) return description;
  }
  const name = await firstInstalled('H.264 encoder', {
    x264enc: 'gstreamer1.0-plugins-ugly',
    openh264enc: 'gstreamer1.0-plugins-bad',
  });
  return described(name, software[name](demands));
}
