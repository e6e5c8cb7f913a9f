import type { ColorSpace } from '../formats/color-space.js';
import { frameLayout, opaqueLayout } from '../formats/frame-layout.js';
import { formatInfo } from '../formats/pixel-format.js';
import { type FormatWish, pixelFormatOf, type VideoFormat } from './video-format.js';

/** An estimate may lack the colour space. */
export type TriedFormat = Omit<VideoFormat, 'colorSpace' | 'memorySizes'> & { readonly colorSpace?: ColorSpace };

/**
 * What a driver makes of format wishes. It is asked each once, and never while it streams: IPU6 then refuses, and to
 * a webcam the question is a USB probe in the middle of a stream.
 */
export class FormatTrials {
  readonly #answers = new Map<string, VideoFormat | undefined>();
  readonly #ask: (wish: FormatWish) => VideoFormat | undefined;

  constructor(ask: (wish: FormatWish) => VideoFormat | undefined) {
    this.#ask = ask;
  }

  answer(wish: FormatWish, isStreaming: boolean): TriedFormat | undefined {
    const key = JSON.stringify(wish);
    if (this.#answers.has(key)) return this.#answers.get(key);
    if (isStreaming) return this.#estimate(wish);
    const format = this.#ask(wish);
    this.#answers.set(key, format);
    return format;
  }

  forget(): void {
    this.#answers.clear();
  }

  #estimate({ fourcc, size, colorSpace }: FormatWish): TriedFormat | undefined {
    const pixelFormat = pixelFormatOf(fourcc);
    if (!pixelFormat) return undefined;
    const known = [...this.#answers.values()].filter((format) => format !== undefined);
    const alike = known.filter((format) => format.fourcc === fourcc);
    const isCompressed = formatInfo(pixelFormat).encoding === 'compressed';
    return (
      alike.findLast((format) => format.size.equals(size)) ?? {
        fields: 'none',
        ...known.at(-1),
        fourcc,
        pixelFormat,
        size,
        layout: isCompressed ? opaqueLayout(2 * size.area) : frameLayout(pixelFormat, size),
        colorSpace: alike.at(-1)?.colorSpace ?? colorSpace,
      }
    );
  }
}
