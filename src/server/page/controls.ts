import type { ControlView } from '../state.js';
import { act } from './api.js';
import { byId, make } from './dom.js';

const groups = ['exposure', 'colour', 'focus', 'picture', 'view', 'driver'];
const sliderSteps = 200;
const longForms: Readonly<Record<string, string>> = { ae: '', awb: 'white balance', af: 'focus' };

function labelOf(name: string): string {
  return name
    .replace(/^(ae|awb|af)-/, (_, short: string) => `${longForms[short]} `)
    .replace(/(?<=(ing|ion|aint|saic|balance ))-?mode$/, '')
    .replace(/[-_]/g, ' ')
    .trim();
}

function numberText(value: number, unit = ''): string {
  if (unit === 'µs' && value >= 1000) return numberText(value / 1000, 'ms');
  const digits = Number.isInteger(value) ? value : Number(value.toPrecision(3));
  return unit === 'times' ? `${digits}×` : `${digits} ${unit}`.trim();
}

/** From a slider's position to a value, and back. A factor gets a logarithmic scale, which gives small values room. */
function scaleOf({ min, max, isWhole }: NonNullable<ControlView['range']>): {
  readonly steps: number;
  toValue(position: number): number;
  toPosition(value: number): number;
} {
  const offset = min > 0 ? 0 : 1;
  const isLogarithmic = min >= 0 && max / (min + offset) >= 8 && !(isWhole && min === 0);
  const [forth, back] = isLogarithmic
    ? [(value: number) => Math.log(value + offset), (value: number) => Math.exp(value) - offset]
    : [Number, Number];
  const steps = isWhole && !isLogarithmic ? Math.min(max - min, 2 * sliderSteps) || 1 : sliderSteps;
  const [start, span] = [forth(min), forth(max) - forth(min) || 1];
  return {
    steps,
    toValue(position): number {
      const value = back(start + (span * position) / steps);
      return Math.min(Math.max(Number(value.toFixed(isWhole ? 0 : 2)), min), max);
    },
    toPosition: (value) => ((forth(Math.max(value, min)) - start) / span) * steps,
  };
}

/** One control. While the user moves it, only the newest value waits to be sent, and the server's do not move it back. */
class Row {
  readonly element: HTMLElement;
  #view: ControlView;
  readonly #inputs: readonly (HTMLInputElement | HTMLSelectElement)[];
  readonly #output = make('output', { ariaLive: 'off' });
  readonly #reset = make('button', { className: 'reset' });
  #unsent: { readonly value: unknown } | undefined;
  #isSending = false;

  constructor(view: ControlView) {
    const { name, doc, choices, value } = view;
    const [id, label] = [`control-${name}`, labelOf(name)];
    this.#view = view;
    this.#inputs = choices
      ? [make('select', { id }, ...choices.map((choice) => make('option', {}, choice.name)))]
      : [value]
          .flat()
          .map((_, index) =>
            make('input', { type: 'range', ...(index ? { ariaLabel: `${label}, second value` } : { id }) }),
          );
    for (const [index, input] of this.#inputs.entries())
      input.oninput = () => void this.#send(this.#read(input, index));
    this.#reset.ariaLabel = `Reset ${label}`;
    this.#reset.onclick = () => {
      this.#inputs[0]?.focus();
      void this.#send(null);
    };
    const [beside, below] = choices ? [this.#inputs, []] : [[this.#output], this.#inputs];
    this.element = make(
      'div',
      { className: 'control', title: doc },
      make('label', { htmlFor: id }, label),
      ...beside,
      this.#reset,
      ...below,
    );
  }

  update(view: ControlView): void {
    this.#view = view;
    this.element.classList.toggle('set', view.isSet);
    this.#reset.disabled = !view.isSet;
    this.#reset.textContent = view.isAutomatic ? (view.isSet ? 'Auto' : 'auto') : view.isSet ? 'Reset' : '';
    if (!this.#isSending) this.#show();
  }

  showLive(value: ControlView['value'] | undefined): void {
    const { isAutomatic, isSet } = this.#view;
    if (value !== undefined && isAutomatic && !isSet && !this.#isSending) this.update({ ...this.#view, value });
  }

  #show(): void {
    const { value, choices, range, unit, isSet, isAutomatic } = this.#view;
    const numbers = [value].flat().map(Number);
    const texts = numbers.map((each) => (each === 0 && isAutomatic && !isSet && !unit ? '' : numberText(each, unit)));
    this.#output.textContent = texts.join(', ');
    for (const [index, input] of this.#inputs.entries()) {
      if (input instanceof HTMLSelectElement)
        input.selectedIndex = choices?.findIndex((choice) => choice.value === value) ?? 0;
      else if (range) {
        const { steps, toPosition, toValue } = scaleOf(range);
        input.max = `${steps}`;
        input.ariaValueText = texts[index] ?? '';
        // Several positions can round to one value, and the keys must get past them.
        if (toValue(input.valueAsNumber) !== numbers[index]) input.valueAsNumber = toPosition(numbers[index] ?? 0);
      }
    }
  }

  #read(input: HTMLInputElement | HTMLSelectElement, index: number): ControlView['value'] {
    const { choices, range, value } = this.#view;
    if (input instanceof HTMLSelectElement || !range)
      return choices?.[(input as HTMLSelectElement).selectedIndex]?.value ?? 0;
    const number = scaleOf(range).toValue(input.valueAsNumber);
    return typeof value === 'object' ? value.map((each, at) => (at === index ? number : each)) : number;
  }

  async #send(value: ControlView['value'] | null): Promise<void> {
    this.#unsent = { value };
    if (value !== null) this.#view = { ...this.#view, value };
    this.#show();
    if (this.#isSending) return;
    this.#isSending = true;
    for (let next = this.#take(); next; next = this.#take())
      await act('/api/controls', 'PATCH', { [this.#view.name]: next.value });
    this.#isSending = false;
    this.#show();
  }

  #take(): { readonly value: unknown } | undefined {
    const next = this.#unsent;
    this.#unsent = undefined;
    return next;
  }
}

let rows = new Map<string, Row>();

export function showControls(views: readonly ControlView[]): void {
  if (views.map(({ name }) => name).join() !== [...rows.keys()].join()) {
    rows = new Map(views.map((view) => [view.name, new Row(view)]));
    const sections = groups.flatMap((group) => {
      // Sliders are what people come for.
      const own = views.filter((view) => view.group === group).sort((a, b) => Number(!a.range) - Number(!b.range));
      const elements = own.flatMap(({ name }) => rows.get(name)?.element ?? []);
      return own.length > 0
        ? make('details', { open: group !== 'driver' }, make('summary', {}, group), ...elements)
        : [];
    });
    byId('controls').replaceChildren(...sections);
  }
  for (const view of views) rows.get(view.name)?.update(view);
}

export function showMetadata(metadata: Readonly<Record<string, ControlView['value']>>): void {
  for (const [name, row] of rows) row.showLive(metadata[name]);
}
