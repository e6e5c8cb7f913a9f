import test from 'ava';
import { Size } from '../../src/index.js';
import { analysedSize, MotionDetector, startLatency } from '../../src/motion/detector.js';
import { Trigger } from '../../src/recording/trigger.js';
import { busyScenes, calmScenes, sceneRate, stage } from '../support/motion-scenes.js';
import { near } from '../support/viewer.js';

const size = analysedSize(new Size(640, 480));
const draw = await stage('motorcycle_left', size);

function eventsIn(scene, settings = {}) {
  const detector = new MotionDetector(size, settings);
  return draw(scene).flatMap((frame, index) => detector.add(frame, size.width, (index * 1e9) / sceneRate) ?? []);
}

test('light, noise, colour and focus are no motion', (t) => {
  for (const [name, scene] of Object.entries(calmScenes)) t.deepEqual(eventsIn(scene), [], name);
});

test('an object of half a percent is', (t) => {
  for (const [name, scene] of Object.entries(busyScenes)) t.true(eventsIn(scene)[0]?.timestamp >= 3e9, name);
});

test('a movement has one start and one end, at its own times', (t) => {
  const object = (time) => time > 0 && { x: 0.1 + 0.2 * Math.min(time, 2), y: 0.5, share: 0.01, level: 0.9 };
  const events = eventsIn({ object });
  t.deepEqual(
    events.map(({ moving }) => moving),
    [true, false],
  );
  near(
    t,
    events.map(({ timestamp }) => timestamp / 1e9),
    [3, 5],
    0.15,
  );
  near(t, events[1].area, 0.03, 0.025);
});

test('a large thing that appears and then creeps is large from its start', (t) => {
  const object = (time) => time > 0 && { x: 0.3 + 0.08 * Math.min(time, 1), y: 0.4, share: 0.03, level: 0.9 };
  const [start, end] = eventsIn({ object });
  t.true(start.area >= 0.03 && end.area >= start.area, `${start.area}, ${end.area}`);
});

test("a clip's preroll counts from the movement's first frame, however late that is told", (t) => {
  for (const late of [0, 0.3, startLatency]) {
    const clip = [];
    const trigger = new Trigger(0.5, startLatency, { add: ({ timestamp }) => clip.push(timestamp / 1e8) });
    for (let frame = 0; frame <= 50 + 10 * late; frame++)
      trigger.add({ timestamp: frame * 1e8, duration: 1e8, lost: 0, isKeyFrame: frame % 2 === 0, data: [] });
    trigger.hold(5e9);
    t.deepEqual([clip[0], clip.at(-1)], [44, Math.floor(50 + 10 * late)]);
  }
});

test('a region is ignored, and only that', (t) => {
  const scene = busyScenes['a light object of 0.5%'];
  t.deepEqual(eventsIn(scene, { regions: [{ x: 0, y: 0.4, width: 1, height: 0.3 }] }), []);
  t.true(eventsIn(scene, { regions: [{ x: 0, y: 0, width: 1, height: 0.4 }] })[0].moving);
});

test('sensitivity decides how small a thing is seen', (t) => {
  const scene = { object: (time) => time > 0 && { x: 0.1 + 0.15 * time, y: 0.5, share: 0.0004, level: 0.9 } };
  t.deepEqual(
    [0, 1].map((sensitivity) => eventsIn(scene, { sensitivity }).length > 0),
    [false, true],
  );
});
