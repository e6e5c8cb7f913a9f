// The texts come from the machine's own GStreamer.
import test from 'ava';
import fc from 'fast-check';
import { Choice, Range, readStructure, readValue } from '../../src/element/gst-text.js';
import { Fraction } from '../../src/geometry/fraction.js';
import { seeded } from '../support/capture.js';
import { succeed } from '../support/run.js';

async function printed(expression, given) {
  const script = `import gi, json, sys
gi.require_version('Gst', '1.0')
from gi.repository import Gst
Gst.init(None)
print(json.dumps([${expression} for text in json.loads(sys.argv[1])]))`;
  return JSON.parse((await succeed('/usr/bin/python3', ['-c', script, JSON.stringify(given)])).stdout);
}

test('caps read as they were meant, whatever other fields they have', async (t) => {
  const [text] = await printed('Gst.Caps.from_string(text).to_string()', [
    String.raw`video/x-raw(memory:DMABuf,meta:Other), inner=(structure)"in,a=<1,2>,b=\"}\";", format={NV12,(string)12},
      empty=(string)"", codec_data=(buffer)00ff, multiview-flags=(GstFlagSet)0:ffffffff, none=<>, tricky="a, b=]",
      drm-format=NV12:0x0100000000000002, width={320,[2,64,2]}, framerate=[0/1,2147483647/1], aspect=-1/2,
      gains=<<(float)1.8>,<(float)1e-9>>, caps=(GstCaps)"v,a=1;w(f:x),b={1,2}", any=(GstCaps)ANY, on=true`.replaceAll(
      '\n',
      '',
    ),
  ]);
  const { name, features, fields } = readStructure(text);
  t.deepEqual([name, features], ['video/x-raw', ['memory:DMABuf', 'meta:Other']]);
  t.like(fields, {
    inner: { a: [1, 2], b: '}' },
    format: new Choice(['NV12', '12']),
    empty: '',
    none: [],
    tricky: 'a, b=]',
    'drm-format': 'NV12:0x0100000000000002',
    width: new Choice([320, new Range([2, 64, 2])]),
    framerate: new Range([new Fraction(0), new Fraction(2 ** 31 - 1)]),
    aspect: null,
    gains: [[1.8], [1e-9]],
    caps: { a: 1 },
    on: true,
  });
});

test('any text comes back as it was', async (t) => {
  const random = fc.sample(fc.oneof(fc.string(), fc.string({ unit: 'grapheme' })), seeded);
  const texts = ['', 'NULL', 'true', '1/2', '"a"', '\\101', 'a\nb', '/dev/v4l/by-id/usb-Caméra (2)', ...random];
  const values = await printed('Gst.value_serialize(text)', texts);
  t.deepEqual(
    values.map((value) => readValue(`(gchararray)${value}`)),
    texts,
  );
});
