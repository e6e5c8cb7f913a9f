// The TypeScript element on its own, driven through the shell's interface.
import test from 'ava';
import fc from 'fast-check';
import { capsNameOf } from '../../src/element/caps/writer.js';
import { Element } from '../../src/element/element.js';
import { toElement, toShell } from '../../src/element/protocol.js';
import { Codec } from '../../src/element/wire.js';
import { CameraManager } from '../../src/index.js';
import { SystemError } from '../../src/linux/libc.js';
import { seeded } from '../support/capture.js';
import { ModelWebcam } from '../support/model-camera.js';
import { until } from '../support/run.js';

const capsLine = (rank, name, fields) =>
  `${rank} ${[name, ...Object.entries(fields).flatMap(([key, value]) => (value ? `${key}=${value}` : []))].join(', ')}\n`;

/** Does for discrete modes what GStreamer does for the shell. */
function intersect(webcam, { name, format, width, height, rate }) {
  return webcam.modes().flatMap(({ pixelFormat, sizes, frameRates }) => {
    const caps = capsNameOf(pixelFormat);
    const rates = frameRates.filter(({ max }) => !rate || max.value === rate).map(({ max }) => max);
    const pairs = [
      [name, caps.media],
      [format, caps.format],
      [width, sizes.max.width],
      [height, sizes.max.height],
    ];
    if (rates.length === 0 || pairs.some(([asked, offered]) => asked && asked !== offered)) return [];
    return capsLine(1, caps.media, { format: caps.format, ...sizes.max, framerate: `{ ${rates.join(', ')} }` });
  });
}

async function playing(t, asked = {}, { videoMeta = true, padding = 0, properties = {} } = {}) {
  const webcam = Object.assign(new ModelWebcam(), { padding });
  const [sent, returned] = [[], []];
  let wantsMessages = false;
  const returns = {
    next: () => returned.shift(),
    wantMessages(wanted) {
      wantsMessages = wanted;
    },
  };
  const element = new Element(
    { send: (message) => sent.push(message), returns },
    new CameraManager({ handlers: [webcam.handler] }),
  );
  t.teardown(() => element.close());
  const all = (type) => sent.filter((message) => message.type === type);
  const tell = async (type, fields = {}) => {
    element.handle({ type, ...fields });
    await element.settled();
  };
  const giveBack = async (buffer) => {
    returned.push(buffer);
    if (wantsMessages) await tell('returned');
  };
  let serial = 0;
  const set = (name, value, live = true) =>
    tell('property', { name, value: JSON.stringify(value), serial: ++serial, live });
  const negotiate = async ({ name, rate, ...fields }) => {
    const wish = capsLine(0, name ?? 'video/x-raw', { ...fields, framerate: rate && `${rate}/1` });
    const accepted = intersect(webcam, { name, rate, ...fields }).join('');
    await tell('peer', { pad: 1, serial: 1, linked: true, asked: wish, accepted });
    const format = all('format').at(-1);
    if (format)
      await tell('allocation', {
        pad: 1,
        generation: format.generation,
        videoMeta,
        minBuffers: 0,
        plainPlanes: [0, format.planes[2]],
      });
  };
  for (const [name, value] of Object.entries({ 'camera-name': 'model', ...properties })) await set(name, value, false);
  await tell('open', { logLevel: 0, resumeId: '' });
  await tell('addPad', { pad: 1, role: 2, onDemand: false });
  await negotiate(asked);
  await tell('play', { epoch: 1 });
  return { webcam, all, tell, set, negotiate, giveBack };
}

const mode = ({ all }) =>
  all('format')
    .at(-1)
    .caps.replace(/\(\w+\)|, interlace.*/g, '');

test('open caps get smooth uncompressed video, not the smallest or the slowest mode', async (t) => {
  t.is(mode(await playing(t)), 'video/x-raw, format=YUY2, width=640, height=480, framerate=30/1');
  t.is(mode(await playing(t, { name: 'image/jpeg' })), 'image/jpeg, width=1280, height=720, framerate=30/1');
  t.is(
    mode(await playing(t, { name: 'video/x-raw', width: 1280 })),
    'video/x-raw, format=YUY2, width=1280, height=720, framerate=10/1',
  );
});

test('impossible caps get an error with what was asked and what is near', async (t) => {
  const problem = async (asked) => (await playing(t, { name: 'video/x-raw', ...asked })).all('problem')[0].text;
  t.is(
    await problem({ format: 'YUY2', width: 1920, height: 1080, rate: 30 }),
    'Camera "HD Webcam" cannot do 1920x1080 YUY2 at 30 fps. At that size it offers YUY2 at 5 fps and image/jpeg at 30 fps. It reaches that rate at 640x480.',
  );
  t.regex(
    await problem({ width: 800, height: 600 }),
    /cannot do 800x600 video\/x-raw\. The nearest size is 640x480, as YUY2 at 30 fps\./,
  );
});

test('a buffer goes back to the camera only when downstream has let go of it', async (t) => {
  const { webcam, all, giveBack } = await playing(t);
  const held = new Set();
  for (let count = 0; count < 30; count++) {
    webcam.deliver();
    const frame = all('frame').at(-1);
    t.false(held.has(frame.buffer));
    if (frame.copy) await giveBack(frame.buffer);
    else held.add(frame.buffer);
    t.true(webcam.captures.length >= 3);
  }
  t.deepEqual(
    all('frame')
      .map(({ copy }) => copy)
      .slice(0, 6),
    [false, false, false, false, true, true],
  );
  for (const buffer of held) await giveBack(buffer);
  webcam.deliver();
  t.false(all('frame').at(-1).copy);
  t.is(all('memory').length, 7);
});

test('padded rows are copied only for a peer that cannot read strides', async (t) => {
  const copies = async (options) => {
    const { webcam, all } = await playing(t, {}, options);
    webcam.deliver();
    return all('frame')[0].copy;
  };
  t.true(await copies({ padding: 64, videoMeta: false }));
  t.false(await copies({ padding: 64, videoMeta: true }));
  t.false(await copies({ padding: 0, videoMeta: false }));
});

test('a damaged frame stays behind, and the next is DISCONT', async (t) => {
  const { webcam, all } = await playing(t);
  for (const error of [false, false, true, false, false]) webcam.deliver({ error });
  t.deepEqual(
    all('frame').map(({ discont, lost }) => [discont, lost]),
    [
      [true, 0],
      [false, 0],
      [true, 1],
      [false, 0],
    ],
  );
});

test('compressed frames pass through with their length and their kind', async (t) => {
  const rig = await playing(t, { name: 'video/x-h264' });
  t.regex(rig.all('format')[0].caps, /stream-format=\(string\)byte-stream, alignment=\(string\)au/);
  rig.webcam.deliver({ bytesUsed: 1234, keyFrame: false });
  t.like(rig.all('frame')[0], { bytesUsed: 1234, deltaUnit: true, copy: false });
});

test('only a change of caps restarts the camera, and it retires the old buffers', async (t) => {
  const { webcam, all, negotiate } = await playing(t);
  await negotiate({});
  t.deepEqual([webcam.starts, all('retire').length], [1, 0]);
  await negotiate({ name: 'video/x-raw', width: 160 });
  t.deepEqual([webcam.starts, all('retire').length], [2, 7]);
});

test('a control that the camera lacks warns once, and one out of range is clamped', async (t) => {
  const { webcam, all, set } = await playing(t, {}, { properties: { gamma: 1, brightness: 5 } });
  t.deepEqual(webcam.startControls, { Brightness: 1 });
  await set('gamma', 2);
  await set('brightness', -0.5);
  webcam.deliver();
  t.deepEqual(webcam.captures.at(-1).controls, { Brightness: -0.5 });
  t.deepEqual(
    all('problem').map(({ fatal, text }) => [fatal, text]),
    [
      [false, 'Camera "HD Webcam" does not have gamma, so that property has no effect.'],
      [false, 'Camera "HD Webcam" takes brightness from -1 to 1, so 5 becomes 1.'],
    ],
  );
});

test('a lost camera is waited for, and comes back with its caps and controls', async (t) => {
  const { webcam, all, set } = await playing(t);
  await set('brightness', 0.25);
  webcam.deliver();
  webcam.plugged = false;
  webcam.events.fail(new SystemError('VIDIOC_DQBUF', 19));
  await until(() => all('outage').length > 0);
  const { searches } = webcam;
  await until(() => webcam.searches > searches + 1);
  webcam.plugged = true;
  await until(() => webcam.starts === 2 && webcam.captures.length > 0);
  webcam.deliver();
  t.deepEqual(webcam.startControls, { Brightness: 0.25 });
  t.is(new Set(all('format').map(({ caps }) => caps)).size, 1);
  t.true(all('frame').at(-1).discont);
  t.deepEqual(
    all('problem').map(({ fatal }) => fatal),
    [false],
  );
});

test('a camera that stays away ends the stream at the timeout, and one that never worked at once', async (t) => {
  const gone = await playing(t, {}, { properties: { 'reconnect-timeout': 0.3 } });
  gone.webcam.deliver();
  gone.webcam.plugged = false;
  gone.webcam.events.fail(new SystemError('VIDIOC_DQBUF', 19));
  t.regex(
    (await until(() => gone.all('problem').find(({ fatal }) => fatal))).text,
    /did not come back within 0.3 seconds/,
  );

  const broken = await playing(t);
  broken.webcam.events.fail(new SystemError('VIDIOC_STREAMON', 28));
  t.like(await until(() => broken.all('problem')[0]), { fatal: true });
  t.regex(broken.all('problem')[0].text, /lacks USB bandwidth/);
});

test('every message survives the wire, and a cut packet is refused', (t) => {
  const values = {
    int: fc.integer(),
    flag: fc.boolean(),
    time: fc.maxSafeInteger(),
    text: fc.string({ unit: 'grapheme' }).filter((text) => !text.includes('\0')),
    numbers: fc.array(fc.double({ noNaN: true })),
  };
  for (const table of [toElement, toShell]) {
    const codec = new Codec(table);
    const messages = Object.entries(table).map(([type, fields]) =>
      fc.record(
        {
          type: fc.constant(type),
          ...Object.fromEntries(Object.entries(fields).map(([name, kind]) => [name, values[kind]])),
        },
        { noNullPrototype: true },
      ),
    );
    fc.assert(
      fc.property(fc.oneof(...messages), fc.nat(), (message, cut) => {
        const packet = codec.encode(message);
        t.deepEqual(codec.decode(packet), message);
        t.throws(() => codec.decode(packet.subarray(0, cut % packet.length)), { instanceOf: RangeError });
      }),
      seeded,
    );
  }
});
