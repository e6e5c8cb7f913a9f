import { type Statistics, zoneCount } from '../../isp/statistics.js';

/** The logarithms of red and of blue over green. */
export interface Chroma {
  readonly red: number;
  readonly blue: number;
}

export function distance(a: Chroma, b: Chroma): number {
  return Math.hypot(a.red - b.red, a.blue - b.blue);
}

/** Darker zones are mostly noise and error in the black level. */
const minLevel = 0.004;
const minZones = 6;
const [cellsPerUnit, varietyCells] = [8, 6];

export function isUsableZone({ red, green, blue, unclipped }: Statistics, zone: number): boolean {
  return Math.min(red[zone] ?? 0, green[zone] ?? 0, blue[zone] ?? 0) >= minLevel && (unclipped[zone] ?? 0) >= 0.75;
}

/**
 * The colours of a frame's zones, weighted by how likely each is to be grey. Zones that look alike share their
 * weight, so a large coloured wall counts for little more than a small one.
 */
export class GreySearch {
  readonly #red = new Float32Array(zoneCount);
  readonly #blue = new Float32Array(zoneCount);
  readonly #weight = new Float32Array(zoneCount);
  readonly #cell = new Uint16Array(zoneCount);
  readonly #population = new Uint8Array(1024);
  #count = 0;

  /** False if too little of the frame is usable. */
  look(statistics: Statistics): boolean {
    const { red, green, blue } = statistics;
    let count = 0;
    this.#population.fill(0);
    for (let zone = 0; zone < zoneCount; zone++) {
      const [r, g, b] = [red[zone] ?? 0, green[zone] ?? 0, blue[zone] ?? 0];
      if (!isUsableZone(statistics, zone)) continue;
      const [x, y] = [Math.log(r / g), Math.log(b / g)];
      const cell =
        (Math.round(x * cellsPerUnit) * 613 + Math.round(y * cellsPerUnit) * 37 + Math.round(Math.log2(g))) & 1023;
      this.#population[cell] = (this.#population[cell] ?? 0) + 1;
      this.#red[count] = x;
      this.#blue[count] = y;
      this.#cell[count] = cell;
      // A strong colour is dark in at least one channel.
      this.#weight[count++] = Math.sqrt(Math.min(r, g, b));
    }
    for (let index = 0; index < count; index++) {
      this.#weight[index] = (this.#weight[index] ?? 0) / Math.sqrt(this.#population[this.#cell[index] ?? 0] ?? 1);
    }
    this.#count = count;
    return count >= minZones;
  }

  /** How many colours the frame has, counting each by its share: 1 for a plain wall. */
  get variety(): number {
    const shares = new Map<number, number>();
    for (let index = 0; index < this.#count; index++) {
      // Each zone is spread over the four cells around it, so that a colour on a border counts once.
      const [x, y] = [(this.#red[index] ?? 0) * varietyCells + 64, (this.#blue[index] ?? 0) * varietyCells + 64];
      for (let corner = 0; corner < 4; corner++) {
        const cell = (Math.floor(x) + (corner & 1)) * 256 + Math.floor(y) + (corner >> 1);
        const share = (corner & 1 ? x % 1 : 1 - (x % 1)) * (corner >> 1 ? y % 1 : 1 - (y % 1));
        shares.set(cell, (shares.get(cell) ?? 0) + share / this.#count);
      }
    }
    let entropy = 0;
    for (const share of shares.values()) entropy -= share && share * Math.log(share);
    return Math.max(1, Math.exp(entropy) / 3);
  }

  /** One of each set of zones that look alike. */
  colours(): Chroma[] {
    const byCell = new Map<number, Chroma>();
    for (let index = 0; index < this.#count; index++)
      byCell.set(this.#cell[index] ?? 0, { red: this.#red[index] ?? 0, blue: this.#blue[index] ?? 0 });
    return [...byCell.values()];
  }

  /** The mean, over the zones, of what `score` gives for a zone's colour under a light. */
  meanUnder(light: Chroma, score: (red: number, blue: number) => number): number {
    let [sum, total] = [0, 0];
    for (let index = 0; index < this.#count; index++) {
      const weight = this.#weight[index] ?? 0;
      sum += weight * score((this.#red[index] ?? 0) - light.red, (this.#blue[index] ?? 0) - light.blue);
      total += weight;
    }
    return sum / total;
  }

  /** The centre of the zones within `radius` of a colour, and how much they weigh. */
  gather(around: Chroma, radius: number): Chroma & { readonly support: number } {
    let [red, blue, support] = [0, 0, 0];
    const scale = 1 / (radius * radius);
    for (let index = 0; index < this.#count; index++) {
      const x = (this.#red[index] ?? 0) - around.red;
      const y = (this.#blue[index] ?? 0) - around.blue;
      const nearness = 1 - (x * x + y * y) * scale;
      if (nearness <= 0) continue;
      const weight = nearness * nearness * (this.#weight[index] ?? 0);
      red += weight * x;
      blue += weight * y;
      support += weight;
    }
    return { red: around.red + red / (support || 1), blue: around.blue + blue / (support || 1), support };
  }

  /** Climbs from a colour to the densest cluster nearby, looking ever more narrowly. */
  climb(start: Chroma, radii: readonly number[]): Chroma {
    return radii.reduce((at: Chroma, radius) => this.gather(at, radius), start);
  }
}
