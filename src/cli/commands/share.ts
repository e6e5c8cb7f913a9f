import { messageOf, printable, quoted } from '../../files/text.js';
import { findPixelFormat, formatInfo, type PixelFormat } from '../../formats/pixel-format.js';
import { openCamera } from '../../index.js';
import { Feed } from '../../share/feed.js';
import { LoopbackOutlet } from '../../share/loopback-outlet.js';
import { commonFormats, offersOf } from '../../share/offers.js';
import { PipeWireOutlet } from '../../share/pipewire-outlet.js';
import { captureOptions, findCamera, readWish } from '../camera-options.js';
import { defineCommand, UsageError } from '../command.js';
import { watchInterrupts } from '../interrupts.js';
import { checkControls, readSettings, settingsFor } from '../read-controls.js';
import { adviceOn } from '../rpicam-options.js';
import { userUnit } from '../user-unit.js';

const formatNames = commonFormats.map((format) => formatInfo(format).gstreamer).join(', ');

function readFormat(text: string): PixelFormat {
  const format = findPixelFormat(text);
  if (!format || !commonFormats.includes(format))
    throw new UsageError(`--format takes one of ${formatNames}, not ${quoted(text)}.`);
  return format;
}

export const command = defineCommand({
  options: {
    ...captureOptions,
    format: { value: 'NAME', help: `Offer only one of ${formatNames}` },
    name: { short: 'n', value: 'NAME', help: "The node's name, which programs show; else tscamera" },
    loopback: { value: 'DEVICE', help: 'Also feed a v4l2loopback device, for programs that know only V4L2' },
    'no-pipewire': { help: 'Feed the loopback device alone' },
    'print-unit': { help: 'Print a systemd user unit that runs this command' },
  },
  adviceOn,
  async run({ 'print-unit': printsUnit, ...options }) {
    const { name = 'tscamera', loopback, 'no-pipewire': isLoopbackAlone } = options;
    const format = options.format === undefined ? undefined : readFormat(options.format);
    const [mode, settings] = [{ ...readWish(options), format }, readSettings(options.set)];
    if (!/^\P{Cc}{1,200}$/u.test(name)) throw new UsageError('--name takes 1 to 200 printable characters.');
    if (isLoopbackAlone && !loopback) throw new UsageError('--no-pipewire needs --loopback.');
    if (loopback && format && format !== 'YUYV')
      throw new UsageError('--loopback feeds YUY2, so --format can be no other.');
    if (printsUnit) {
      process.stdout.write(userUnit('share', 'A shared camera', options, true));
      return 0;
    }
    const camera = await findCamera(options);
    const wish = { ...mode, ...settingsFor(camera, settings) };
    checkControls(camera, wish);
    const all = offersOf(camera, wish);
    const [first] = all;
    if (!first) throw new Error(`${camera} has no format that other programs read.`);
    const fitsInFirst = ({ size, fps }: typeof first): boolean =>
      size.width <= first.size.width && size.height <= first.size.height && fps.equals(first.fps);

    // A program that finds the camera busy is told this name.
    process.title = 'tscamera share';
    const feed = new Feed(camera, (offer) =>
      openCamera({ ...wish, ...offer, camera, reconnect: true, onDemand: true }),
    );
    try {
      if (loopback) {
        feed.fixed = first;
        feed.outlets.push(new LoopbackOutlet(loopback, first, feed));
        console.log(printable(`Sharing ${camera} as ${loopback}, at ${first.size}.`));
      }
      try {
        if (!isLoopbackAlone) {
          feed.outlets.push(new PipeWireOutlet(name, loopback ? all.filter(fitsInFirst) : all, feed));
          console.log(printable(`Sharing ${camera} as ${quoted(name)} in PipeWire.`));
        }
      } catch (error) {
        if (!loopback) throw error;
        feed.warn(`${messageOf(error)} Only ${loopback} is fed.`);
      }
      await feed.run(watchInterrupts());
    } finally {
      for (const outlet of feed.outlets) outlet[Symbol.dispose]();
    }
    return 0;
  },
});
