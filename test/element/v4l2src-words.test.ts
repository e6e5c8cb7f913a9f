import test from 'ava';
import { Pipeline } from '../support/pipeline.js';
import { gstLaunch, succeed } from '../support/run.js';

const source = 'tscamerasrc name=camera device=virtual:pattern';
const small = 'video/x-raw,width=64,height=48';

test("v4l2src's properties have its types and its enums' numbers", async (t) => {
  const describe = async (element) => {
    const blocks = (await succeed('gst-inspect-1.0', [element])).stdout.split(/\n {2}(?=[a-z])/);
    return 'device device-name io-mode do-timestamp norm hue pixel-aspect-ratio force-aspect-ratio'
      .split(' ')
      .map((name) => {
        const block = blocks.find((text) => text.split(/[ :]/)[0] === name);
        return [
          name,
          /writable/.test(block),
          /String|Boolean\. Default: \w+|Integer.*\d|Enum/.exec(block)[0],
          ...(block.match(/\(\d+\): \S+/g) ?? []),
        ];
      });
  };
  t.deepEqual(await describe('tscamerasrc'), await describe('v4l2src'));
});

test('device is camera-name, device-name is the model, and do-timestamp adds a DTS', async (t) => {
  const pipeline = await Pipeline.play(t, `${source} io-mode=mmap ! ${small} ! fakesink name=sink`);
  await pipeline.frames(1);
  t.regex(await pipeline.get('camera::camera-name'), /virtual:pattern/);
  t.regex(await pipeline.get('camera::device-name'), /Test\\? pattern/);
  const dts = async (setting) =>
    /dts: ([^,]*)/.exec((await gstLaunch(`-v ${source} ${setting} num-buffers=1 ! fakesink silent=false`)).stdout)[1];
  t.is(await dts(''), 'none');
  t.regex(await dts('do-timestamp=true'), /^0:00:/);
});

test('the pixel aspect ratio is overridden, or left to downstream', async (t) => {
  const ratio = async (line) => {
    const pipeline = await Pipeline.play(t, `${source} ${line} ! fakesink name=sink`);
    await pipeline.frames(1);
    return pipeline.caps()['pixel-aspect-ratio'];
  };
  t.is(await ratio(`pixel-aspect-ratio=16/15 ! ${small}`), '16/15');
  t.is(await ratio(`force-aspect-ratio=false ! ${small},pixel-aspect-ratio=4/3`), '4/3');
  t.is(await ratio(`force-aspect-ratio=false ! ${small},pixel-aspect-ratio=[1/9,9/1]`), '1/1');
  const refused = await Pipeline.play(t, `${source} ! ${small},pixel-aspect-ratio=4/3 ! fakesink`);
  t.regex(
    (await refused.error()).text,
    /with a pixel-aspect-ratio of 1\/1, which the caps rule out\. force-aspect-ratio=false/,
  );
});

test('a word that has no effect says why', async (t) => {
  for (const [setting, reason] of [
    ['io-mode=userptr', /^io-mode=userptr has no effect: frames are always lent/],
    ['io-mode=dmabuf-import', /downstream offers no pool/],
    ['norm=PAL', /^norm has no effect: .* no analogue input/],
    ['hue=10', /does not have hue/],
    ['pixel-aspect-ratio=wide', /is written like 16\/15/],
  ]) {
    const pipeline = await Pipeline.play(t, `${source} ${setting} ! ${small} ! fakesink name=sink`, { troubled: true });
    await pipeline.frames(2);
    t.deepEqual(
      pipeline.all('warning').map(({ text }) => reason.test(text)),
      [true],
      setting,
    );
    await pipeline.close();
  }
});
