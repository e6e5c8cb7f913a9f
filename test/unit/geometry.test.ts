import test from 'ava';
import fc from 'fast-check';
import { flipsBetween, remainingTurn } from '../../src/geometry/orientation.js';
import { Fraction, orientations, Point, Rectangle, Size, SizeRange, zoomCrop } from '../../src/index.js';
import { seeded } from '../support/capture.js';

const size = Size.parse;

test('sizes align, bound, grow and shrink', (t) => {
  t.is(`${size('641x481').alignedDownTo(16, 8)}`, '640x480');
  t.is(`${size('641x481').alignedUpTo(16, 8)}`, '656x488');
  t.is(`${size('100x900').boundedTo(size('640x480'))}`, '100x480');
  t.is(`${size('100x900').expandedTo(size('640x480'))}`, '640x900');
  t.is(`${size('10x20').grownBy(size('1x2'))}`, '11x22');
  t.is(`${size('10x20').shrunkBy(size('15x2'))}`, '0x18');
  t.true(new Size().isNull());
  t.false(size('0x1').isNull());
});

test('aspect ratios truncate, also where a product passes 32 bits', (t) => {
  t.is(`${size('1920x1440').boundedToAspectRatio(size('16x9'))}`, '1920x1080');
  t.is(`${size('1001x1001').boundedToAspectRatio(size('3x4'))}`, '750x1001');
  t.is(`${size('1001x1001').expandedToAspectRatio(size('3x4'))}`, '1001x1334');
  t.deepEqual(new Size(4e9, 4e9).boundedToAspectRatio(new Size(4e9 - 1, 4e9)), new Size(4e9 - 1, 4e9));
  t.throws(() => size('4x3').boundedToAspectRatio(size('0x1')), { instanceOf: RangeError });
  t.throws(() => size('4x3').expandedToAspectRatio(size('1x0')), { instanceOf: RangeError });
});

test('factors work in single precision', (t) => {
  // In double precision 100 * 0.29 is 28.999...
  t.is(`${size('100x200').times(0.29)}`, '29x58');
  t.is(`${size('101x51').dividedBy(2)}`, '50x25');
});

test('sizes order by containment, then area, then width', (t) => {
  const sorted = ['200x100', '50x50', '100x200', '90x300'].map(size).sort((a, b) => a.compare(b));
  t.deepEqual(sorted.map(String), ['50x50', '100x200', '200x100', '90x300']);
});

test('rectangles intersect, move inside and scale', (t) => {
  const box = new Rectangle(0, 0, 100, 100);
  t.is(`${new Rectangle(10, 20, 640, 480)}`, '(10, 20)/640x480');
  t.is(`${new Rectangle(150, 50, 20, 100).boundedTo(box)}`, '(150, 50)/0x50');
  t.is(`${new Rectangle(90, -5, 20, 300).enclosedIn(box)}`, '(80, 0)/20x100');
  t.is(`${new Rectangle(-7, 7, 7, 7).scaledBy(size('1x1'), size('2x2'))}`, '(-3, 3)/3x3');
  t.is(`${size('5x5').centeredTo(new Point(0, 0)).translatedBy(new Point(1, 2))}`, '(-1, 0)/5x5');
  t.is(`${zoomCrop(Rectangle.of(size('2028x1140')), 2)}`, '(507, 285)/1014x570');
});

test('an enclosed rectangle lies inside, and keeps all of its size that fits', (t) => {
  const side = fc.integer({ min: 0, max: 5000 });
  const rectangle = fc
    .tuple(fc.integer({ min: -5000, max: 5000 }), side, side, side)
    .map((parts) => new Rectangle(...parts));
  fc.assert(
    fc.property(rectangle, rectangle, (inner, outer) => {
      const result = inner.enclosedIn(outer);
      t.deepEqual(result.boundedTo(outer), result);
      t.deepEqual(result.size(), inner.size().boundedTo(outer.size()));
    }),
    seeded,
  );
});

test('values are whole and immutable', (t) => {
  t.throws(() => new Size(1.5, 1), { message: /width must be a whole number/ });
  t.throws(() => new Rectangle(0, 0, -1, 1), { instanceOf: RangeError });
  t.throws(() => Object.assign(size('1x1'), { width: 2 }), { instanceOf: TypeError });
  t.throws(() => size('wide'), { message: /written like 1280x720/ });
});

test('a size range holds only its steps', (t) => {
  const range = new SizeRange(size('10x10'), size('101x100'), 4, 2);
  t.true(range.contains(size('14x12')));
  t.false(range.contains(size('12x12')));
  t.is(`${range.nearest(size('500x3'))}`, '98x10');
});

test('fractions reduce, and know television rates', (t) => {
  t.deepEqual(
    [29.97, 59.94, 12.5, 30].map((rate) => `${Fraction.from(rate)}`),
    ['30000/1001', '60000/1001', '25/2', '30/1'],
  );
});

test('the remaining turn, done to a picture, gives the wanted orientation', (t) => {
  const apply = (orientation, point) => {
    let [x, y] = point;
    for (let degrees = Number(orientation.split('-')[1]); degrees > 0; degrees -= 90) [x, y] = [-y, x];
    return [orientation.endsWith('mirror') ? -x : x, y];
  };
  for (const from of orientations) {
    for (const to of orientations) {
      const [x, y] = apply(from, [1, 2]);
      t.deepEqual(apply(remainingTurn(from, to), [x, y]), apply(to, [1, 2]));
      const flips = flipsBetween(from, to);
      if (flips) t.deepEqual([flips.horizontal ? -x : x, flips.vertical ? -y : y], apply(to, [1, 2]));
    }
  }
});
