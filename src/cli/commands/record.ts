import { closeSync, fstatSync, rmSync } from 'node:fs';
import { printable } from '../../files/text.js';
import { captureOptions, forceOption, readNumber } from '../camera-options.js';
import { defineCommand } from '../command.js';
import { firstInstalled, launch, type Progress, sourceWords } from '../launch.js';
import { checkOutput, createOutput, kindOf } from '../output-file.js';

/** Each writes as it goes, so that a file which is cut off still plays up to its last half second. */
const muxers = {
  mp4mux: ['fragment-duration=500'],
  matroskamux: ['min-cluster-duration=0', 'max-cluster-duration=500000000'],
};

const encoders = {
  x264enc: (kilobits?: number): string[] => [
    'tune=zerolatency',
    'speed-preset=veryfast',
    'key-int-max=30',
    ...(kilobits ? [`bitrate=${kilobits}`] : ['pass=qual', 'quantizer=23', 'bitrate=50000']),
  ],
  openh264enc: (kilobits = 6000): string[] => ['gop-size=30', `bitrate=${kilobits * 1000}`, '!', 'h264parse'],
};

function progressLine({ frames, seconds, drops }: Progress, bytes: number): string {
  const time = `${Math.floor(seconds / 60)}:${(seconds % 60).toFixed(1).padStart(4, '0')}`;
  return `${time}  ${(seconds > 0 ? (frames - 1) / seconds : 0).toFixed(1)} fps  ${drops} dropped  ${(bytes / 1e6).toFixed(2)} MB`;
}

export const command = defineCommand({
  operand: 'FILE',
  options: {
    ...captureOptions,
    duration: { short: 'd', value: 'SECONDS', help: 'Stop after this long; else at Ctrl-C' },
    bitrate: { value: 'KBIT', help: 'Kilobits a second; else a constant quality' },
    ...forceOption,
  },
  async run(options, file) {
    const muxer = kindOf(file, { '.mp4': 'mp4mux', '.mkv': 'matroskamux' } as const);
    const seconds = options.duration === undefined ? undefined : readNumber('duration', options.duration, 0.01, 1e9);
    const kilobits =
      options.bitrate === undefined ? undefined : Math.round(readNumber('bitrate', options.bitrate, 1, 1e6));
    checkOutput(file, options.force);
    const source = await sourceWords(options, 'video-recording');
    const encoder = firstInstalled('H.264 encoder', {
      x264enc: 'gstreamer1.0-plugins-ugly',
      openh264enc: 'gstreamer1.0-plugins-bad',
    });
    firstInstalled(muxer, { [muxer]: 'gstreamer1.0-plugins-good' });

    // Passed as a descriptor, the file's name never meets the launch line's syntax.
    const output = createOutput(file, options.force);
    const isTerminal = process.stderr.isTTY;
    let [latest, shownAt]: [Progress | undefined, number] = [undefined, 0];
    const onFrame = (progress: Progress): void => {
      latest = progress;
      if (progress.seconds - shownAt < (isTerminal ? 0.25 : 1)) return;
      shownAt = progress.seconds;
      process.stderr.write(`${progressLine(progress, fstatSync(output).size)}${isTerminal ? '\x1b[K\r' : '\n'}`);
    };
    // Players handle 4:2:0 only.
    const encoding = [
      '!',
      'videoconvert',
      '!',
      'video/x-raw,format={NV12,I420}',
      '!',
      encoder,
      ...encoders[encoder](kilobits),
    ];
    try {
      await launch([...source, ...encoding, '!', muxer, ...muxers[muxer], '!', 'fdsink', 'fd=3'], {
        seconds,
        output,
        onFrame,
      });
      if (latest) console.log(`Saved ${printable(file)}: ${progressLine(latest, fstatSync(output).size)}`);
    } finally {
      if (!latest) rmSync(file, { force: true });
      closeSync(output);
    }
    return 0;
  },
});
