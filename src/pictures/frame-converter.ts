import type { Frame } from '../camera/frame.js';
import { allocateInMemory, closeAll, type FrameBuffer } from '../camera/frame-buffer.js';
import type { ColorSpace } from '../formats/color-space.js';
import { frameLayout, opaqueLayout } from '../formats/frame-layout.js';
import type { PixelFormat } from '../formats/pixel-format.js';
import type { Size } from '../geometry/size.js';
import { Converter } from '../isp/converter.js';
import type { OutputFormat } from '../isp/software/output-stage.js';

/** Converts frames that are like a first one to another format and size. It crops to the new shape. */
export class FrameConverter implements Disposable {
  readonly #converter: Converter;
  readonly #output: OutputFormat;
  readonly #buffers: FrameBuffer[];

  constructor(first: Frame, pixelFormat: PixelFormat, size: Size, colorSpace: ColorSpace) {
    const { format, planes, strides } = first;
    const layout = format === 'MJPEG' ? opaqueLayout(planes[0].length) : frameLayout(format, first.size, strides);
    this.#converter = new Converter({ pixelFormat: format, size: first.size, colorSpace: first.colorSpace, layout });
    this.#output = { pixelFormat, size, colorSpace, layout: frameLayout(pixelFormat, size) };
    this.#buffers = [layout, this.#output.layout].flatMap((each) => allocateInMemory(each, 1));
  }

  /** The planes last until the next call. Nothing for a damaged JPEG. */
  async convert({ planes, size }: Frame): Promise<readonly Buffer[] | undefined> {
    const [source, buffer] = this.#buffers;
    if (!source || !buffer) return undefined;
    for (const [index, target] of source.bytes().entries()) planes[index]?.copy(target);
    const wanted = this.#output.size;
    const scale = Math.min(size.width / wanted.width, size.height / wanted.height);
    const [width, height] = [wanted.width * scale, wanted.height * scale];
    const window = { x: (size.width - width) / 2, y: (size.height - height) / 2, width, height };
    const isSound = await this.#converter.convert(source, planes[0].length, [{ format: this.#output, buffer, window }]);
    return isSound ? buffer.bytes() : undefined;
  }

  [Symbol.dispose](): void {
    closeAll(this.#buffers);
  }
}
