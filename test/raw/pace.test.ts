import test from 'ava';
import { Size } from '../../src/index.js';
import { ThreadGovernor } from '../../src/isp/software/thread-governor.js';
import { QualityGovernor } from '../../src/pipelines/raw/quality-governor.js';
import { setEnvironment } from '../support/modules.js';
import { cameraFile } from '../support/raw.js';
import { gstLaunch } from '../support/run.js';

test('threads are let go while frames are quick, and all come back when they are not', (t) => {
  const governor = new ThreadGovernor(new Size(4000, 3000), 33_333);
  const work = (milliseconds, frames) => {
    const seen = new Set();
    for (let frame = 0; frame < frames; frame++) {
      governor.took(milliseconds / governor.threads);
      seen.add(governor.isOverworked);
    }
    return [governor.threads, seen.has(true)];
  };
  t.deepEqual(work(8, 100), [1, false]);
  t.deepEqual(work(200, 1), [1, false]);
  t.deepEqual(work(8, 1), [1, false]);
  t.deepEqual(work(28, 100), [governor.most, false]);
  t.deepEqual(work(400, 10), [governor.most, true]);
});

test('a machine that is too slow steps down once, with one warning, and spares what was set', async (t) => {
  setEnvironment(t, { TSCAMERA_ISP_THREADS: '1' });
  // No machine develops 12 gigapixels a second on one thread.
  const file = cameraFile(Buffer.alloc(4000 * 3000, 90), { format: 'SRGGB8', width: 4000, height: 3000, fps: 1000 });
  const run = async (properties) => {
    const { stdout, stderr } = await gstLaunch(
      `-m tscamerasrc camera-name=${file} post-metadata=true num-buffers=24 ${properties} ! video/x-raw,width=4000,height=3000,framerate=1000/1 ! fakesink`,
    );
    const modes = [...stdout.matchAll(/noise-reduction-mode=\(\w+\)([\w-]+)/g)].map(([, mode]) => mode);
    const warnings = `${stdout}${stderr}`.match(/^WARNING: .*/gm) ?? [];
    return { modes: modes.filter((mode, at) => mode !== modes[at - 1]), warnings };
  };
  const left = await run('');
  t.deepEqual(left.modes, ['fast', 'off']);
  t.is(left.warnings.length, 1);
  t.regex(left.warnings[0], /cannot keep the frame rate.*noise-reduction-mode and demosaic-mode/);
  t.deepEqual(await run('noise-reduction-mode=fast demosaic-mode=quality'), { modes: ['fast'], warnings: [] });
});

/** The seconds at which denoising changed, on a machine whose load at full quality is given for each second. */
function changesUnder(loadAt, seconds) {
  const [threads, quality] = [new ThreadGovernor(new Size(640, 480), 33_333), new QualityGovernor(() => {})];
  const [full, changes] = [{ denoise: {}, demosaic: 'quality' }, []];
  for (let frame = 0, was = true; frame < 30 * seconds; frame++) {
    const picture = quality.applied(full, {});
    const isOn = picture.denoise !== undefined;
    threads.took(33.333 * loadAt(frame / 30) * (isOn ? 1 : 0.55) * (picture.demosaic === 'quality' ? 1 : 0.7));
    quality.observe(threads, frame * 33.333e6, picture, {});
    if (isOn !== was) changes.push(Math.round(frame / 30));
    was = isOn;
  }
  return changes;
}

test('quality comes back within seconds of the end of a load, however long that was', (t) => {
  for (const [end, load] of [
    [12, 2],
    [10.3, 2],
    [300, 0.95],
  ]) {
    const changes = changesUnder((second) => (second >= 10 && second < end ? load : 0.3), end + 60);
    t.true(changes.length % 2 === 0 && changes.at(-1) > end && changes.at(-1) < end + 8, `${changes}`);
  }
});

test('on a machine that is just too slow, tries grow rare, so the picture does not pump', (t) => {
  t.true(changesUnder(() => 0.95, 3600).length <= 11);
  t.deepEqual(
    changesUnder(() => 1.4, 3600),
    [0],
  );
});
