import { type PropertyDefinition, shellProperties } from '../../element/property-table.js';
import { isArrayProperty } from './properties.js';

function typeOf({ type, length, values, synonyms }: PropertyDefinition): string {
  const words = (value: string, index: number): string[] => [value, ...(synonyms?.slice(index, index + 1) ?? [])];
  if (values) return values.map((value, index) => `\`${words(value, index).join('` or `')}\``).join(', ');
  return length === undefined ? type : `${length === 'any' ? 'list of' : `${length} ×`} ${type}`;
}

function rangeOf({ range }: PropertyDefinition): string {
  if (!range) return '';
  return range[1] >= 1e9 ? `from ${range[0]}` : `${range[0]} to ${range[1]}`;
}

function defaultOf(definition: PropertyDefinition): string {
  return isArrayProperty(definition) ? '' : String(definition.default ?? definition.values?.[0] ?? '');
}

function table(rows: readonly (readonly string[])[]): string {
  const [head = [], ...body] = rows;
  return [head, head.map(() => '---'), ...body].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

/** docs/properties.md. */
export function referencePage(): string {
  const properties = shellProperties
    .filter(([, { direction }]) => direction !== 'out')
    .map(([name, definition]) => [
      `\`${name}\``,
      typeOf(definition),
      rangeOf(definition),
      defaultOf(definition),
      definition.doc + (definition.atStart ? '. Read at the start' : ''),
    ]);
  const reported = shellProperties.filter(([, { direction }]) => direction === 'both').map(([name]) => `\`${name}\``);
  const onlyReported = shellProperties
    .filter(([, { direction }]) => direction === 'out')
    .map(([name, definition]) => [`\`${name}\``, typeOf(definition), definition.doc]);
  return `${[
    '# Properties',
    '<!-- Written by "npm run docs" from the tables of controls and properties. -->',
    "These are the widest ranges; `tscamera info` shows a camera's own. Enums are numbered from 0, but `norm` as in v4l2src. An array is typed as\n`<1.8,1.5>`, and a rectangle as `<x,y,width,height>`. [The element](element.md) describes `stats` and the pads' properties.",
    table([['Property', 'Type', 'Range', 'Default', 'Meaning'], ...properties]),
    '## Metadata',
    `A frame reports those of these properties that its camera tells: ${reported.join(', ')}. It may also have:`,
    table([['Field', 'Type', 'Meaning'], ...onlyReported]),
  ].join('\n\n')}\n`;
}
