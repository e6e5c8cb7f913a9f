import test from 'ava';
import { Rectangle } from '../../src/index.js';
import { stripes } from '../../src/pipelines/virtual/simulated/scene.js';
import { near, view } from '../support/viewer.js';

const at = (t, distance_mm, controls) => view(t, 'virtual:sensor', { scene: { distance_mm }, controls, fps: 40 });

async function search(viewer, controls = { AfTrigger: 'start' }) {
  viewer.set(controls);
  const first = await viewer.until(({ AfState }) => AfState === 'scanning');
  const last = await viewer.until(({ AfState }) => AfState !== 'scanning');
  return { ...(await viewer.after(4)), frames: last.sequence - first.sequence };
}

test('a manual position moves the lens, and the picture is sharpest at the right one', async (t) => {
  const viewer = await at(t, 250, { LensPosition: 0 });
  const blurred = await viewer.after(3);
  viewer.set({ LensPosition: 4 });
  const sharp = await viewer.after(10);
  t.deepEqual([blurred.LensPosition, sharp.LensPosition, sharp.AfState], [0, 4, 'idle']);
  t.true(sharp.FocusFoM > 5 * blurred.FocusFoM);
});

test('a trigger searches once, and a fast search takes fewer frames', async (t) => {
  const viewer = await at(t, 190, { AfMode: 'auto' });
  t.like(await viewer.after(10), { AfState: 'idle', LensPosition: 1 });
  const normal = await search(viewer);
  t.is(normal.AfState, 'focused');
  near(t, normal.LensPosition, 5.26, 0.15);
  viewer.setScene({ distance_mm: 170 });
  t.is((await viewer.after(15)).LensPosition, normal.LensPosition);
  const fast = await search(viewer, { AfSpeed: 'fast', AfTrigger: 'start' });
  near(t, fast.LensPosition, 5.88, 0.3);
  t.true(fast.frames < normal.frames);
});

test('a search keeps to its range, and can be cancelled', async (t) => {
  const viewer = await at(t, 100, { AfMode: 'auto' });
  t.true((await search(viewer)).LensPosition <= 8);
  near(t, (await search(viewer, { AfRange: 'macro', AfTrigger: 'start' })).LensPosition, 10, 0.15);
  viewer.set({ AfRange: 'full', AfTrigger: 'start' });
  await viewer.until(({ AfState }) => AfState === 'scanning');
  viewer.set({ AfTrigger: 'cancel' });
  t.is((await viewer.until(({ AfState }) => AfState !== 'scanning')).AfState, 'idle');
});

test('continuous focus follows the subject, and rests while it does', async (t) => {
  const viewer = await at(t, 400, { AfMode: 'continuous' });
  near(t, (await search(viewer, {})).LensPosition, 2.5, 0.15);
  t.true((await viewer.take(30)).every(({ AfState }) => AfState === 'focused'));
  viewer.setScene({ distance_mm: 160 });
  near(t, (await search(viewer, {})).LensPosition, 6.25, 0.15);
});

test('focus is judged in the windows: it fails on a blank wall, and finds the stripes', async (t) => {
  const viewer = await at(t, 300, { AfMode: 'auto', AfWindows: [new Rectangle(1000, 2100, 1000, 300)] });
  t.like(await search(viewer), { AfState: 'failed', LensPosition: 1 });
  near(t, (await search(viewer, { AfWindows: [stripes[1].area], AfTrigger: 'start' })).LensPosition, 3.33, 0.15);
});
