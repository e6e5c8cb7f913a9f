import { invert, transform } from '../formats/matrix.js';
import { lowestScoring } from '../geometry/nearest.js';
import { type Corners, chartColumns, chartRows, leastLikeness, likeness, patchPlaces } from './chart.js';
import { findFlatSpots, type Spot } from './flat-spots.js';
import type { Place, QuadPicture } from './quad-picture.js';

const leastMembers = 10;

/** Takes a column, a row and 1 to x, y and 1. */
type Lattice = readonly number[];

interface Member {
  readonly spot: Spot;
  readonly column: number;
  readonly row: number;
}

function membersOf(lattice: Lattice, spots: readonly Spot[], reach: number): Member[] {
  const inverse = invert(lattice) ?? [];
  return spots.flatMap((spot) => {
    const [u, v] = transform(inverse, [spot.x, spot.y, 1]);
    const [column, row] = [Math.round(u), Math.round(v)];
    const fits = Math.hypot(u - column, v - row) < 0.25 && Math.max(Math.abs(column), Math.abs(row)) <= reach;
    return fits ? [{ spot, column, row }] : [];
  });
}

/** By least squares. Nothing if the members lie on one line. */
function latticeThrough(members: readonly Member[]): Lattice | undefined {
  const terms = ({ column, row }: Member): number[] => [column, row, 1];
  const sums = (value: (member: Member) => number): number[] =>
    [0, 1, 2].map((term) => members.reduce((sum, member) => sum + (terms(member)[term] ?? 0) * value(member), 0));
  const inverse = invert([0, 1, 2].flatMap((term) => sums((member) => terms(member)[term] ?? 0)));
  const solve = (axis: keyof Place): number[] =>
    transform(
      inverse ?? [],
      sums(({ spot }) => spot[axis]),
    );
  return inverse && [...solve('x'), ...solve('y'), 0, 0, 1];
}

/** Starts from a spot and its nearest like neighbour, and takes in ever more distant ones. */
function growLattice(seed: Spot, spots: readonly Spot[]): { lattice: Lattice; members: Member[] } | undefined {
  const alike = spots.filter(({ side }) => side > seed.side / 1.6 && side < seed.side * 1.6);
  const distance = ({ x, y }: Spot): number => Math.hypot(x - seed.x, y - seed.y);
  const nearest = lowestScoring(alike, (spot) => [distance(spot) || Number.POSITIVE_INFINITY]);
  if (!nearest || nearest === seed || distance(nearest) > 3 * seed.side) return undefined;
  const [across, down] = [nearest.x - seed.x, nearest.y - seed.y];
  let lattice: Lattice = [across, -down, seed.x, down, across, seed.y, 0, 0, 1];
  let members: Member[] = [];
  for (const reach of [1, 2, 3, chartColumns - 1]) {
    members = membersOf(lattice, alike, reach);
    lattice = latticeThrough(members) ?? lattice;
  }
  return members.length >= leastMembers ? { lattice, members } : undefined;
}

/** Every way that a chart can lie on enough members: turned, and mirrored too. */
function* placings(lattice: Lattice, members: readonly Member[]): Generator<Corners> {
  const at = (column: number, row: number): Place => {
    const [x, y] = transform(lattice, [column, row, 1]);
    return { x, y };
  };
  for (const isUpright of [true, false]) {
    const [wide, high] = isUpright ? [chartColumns - 1, chartRows - 1] : [chartRows - 1, chartColumns - 1];
    for (let left = -wide; left <= 0; left++) {
      for (let top = -high; top <= 0; top++) {
        const covers = ({ column, row }: Member): boolean =>
          column >= left && column <= left + wide && row >= top && row <= top + high;
        if (members.filter(covers).length < leastMembers) continue;
        const [a, d] = [at(left, top), at(left + wide, top + high)];
        const [right, below] = [at(left + wide, top), at(left, top + high)];
        const [b, c] = isUpright ? [right, below] : [below, right];
        yield* [
          [a, b, c, d],
          [b, a, d, c],
          [c, d, a, b],
          [d, c, b, a],
        ] as const;
      }
    }
  }
}

/** Looks for a lattice of even squares whose colours rise and fall as a ColorChecker's do. */
export function findChart(picture: QuadPicture): Corners | undefined {
  let best: { corners?: Corners; score: number } = { score: leastLikeness };
  // Coarse looks are quick and free of noise; a small chart needs a fine one.
  for (const columns of [200, 400, 800]) {
    for (const tolerance of [0.015, 0.04]) {
      const spots = findFlatSpots(picture, Math.max(picture.width / columns, 1), tolerance);
      const used = new Set<Spot>();
      for (const seed of spots) {
        const grown = used.has(seed) ? undefined : growLattice(seed, spots);
        for (const { spot } of grown?.members ?? []) used.add(spot);
        for (const corners of grown ? placings(grown.lattice, grown.members) : []) {
          const { centres, reach } = patchPlaces(corners);
          const score = likeness(centres.map((centre) => picture.around(centre, Math.min(reach, 4))));
          if (score > best.score) best = { corners, score };
        }
      }
    }
    if (best.corners) break;
  }
  return best.corners;
}
