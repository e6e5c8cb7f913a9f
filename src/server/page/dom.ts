import type { Box } from '../state.js';

export function byId<Kind extends HTMLElement = HTMLElement>(id: string): Kind {
  return document.getElementById(id) as Kind;
}

/** Text only ever goes in as text. */
export function make<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<Omit<HTMLElementTagNameMap[Tag], 'innerHTML' | 'outerHTML'>> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

export function place({ style }: HTMLElement, { x, y, width, height }: Partial<Box>): void {
  for (const [name, share] of Object.entries({ left: x, top: y, width, height }))
    if (share !== undefined) style.setProperty(name, `${100 * share}%`);
}

let toastTimer: number | undefined;

export function toast(message: string): void {
  const element = Object.assign(byId('toast'), { hidden: false, textContent: message });
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (element.hidden = true), 5000);
}
