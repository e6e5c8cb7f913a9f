import test from 'ava';
import fc from 'fast-check';
import { parseEmbeddedData, registerMaps } from '../../src/pipelines/raspberry-pi/embedded-data.js';
import { seeded } from '../support/capture.js';

const line = Buffer.from('0a aa02 a502 5a03 5ae8 5a01 5a00 5507 aa03 a540 5a04 5ab0 0707'.replaceAll(' ', ''), 'hex');
const padded = (every) =>
  Buffer.from([...line].flatMap((byte, at) => (at % every === every - 1 ? [byte, 0x55] : byte)));
const parse = (data, bitDepth) => parseEmbeddedData(data, registerMaps.imx477, { bitDepth, height: 1080 });

test('exposure, gain and blanking are read at 8, 10 and 12 bits', (t) => {
  for (const values of [parse(line, 8), parse(padded(4), 10), parse(padded(2), 12)]) {
    t.deepEqual([...values.values()], [1000, 256, 120]);
  }
});

test('a line that is cut short, or is noise, gives nothing', (t) => {
  for (let length = 0; length < line.length - 2; length++) t.is(parse(line.subarray(0, length), 8), undefined);
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 300 }), (noise) => parse(Buffer.from([0x0a, ...noise]), 10) === undefined),
    seeded,
  );
});
