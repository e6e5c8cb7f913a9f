import type { ChromaSite } from './color-space.js';

/** GStreamer's names, the usual one first. `dv` puts red and blue on alternate rows, which we do not. */
const names: Readonly<Record<ChromaSite, readonly [string, ...string[]]>> = {
  centre: ['jpeg', 'none'],
  left: ['mpeg2', 'h-cosited'],
  top: ['v-cosited'],
  'top-left': ['cosited', 'h-cosited+v-cosited', 'v-cosited+h-cosited'],
};

export function chromaSiteName(site: ChromaSite): string {
  return names[site][0];
}

export function parseChromaSite(name: string): ChromaSite | undefined {
  return (Object.keys(names) as ChromaSite[]).find((site) => names[site].includes(name));
}
