import { controlNames } from '../../controls/control-table.js';
import { type PropertyDefinition, shellProperties, streamRoleNicks } from '../../element/property-table.js';
import { banner, cEnum, macroCase, pascalCase } from './c-text.js';

/** Where GObject has another name for it. */
const fundamentalTypes: Partial<Record<PropertyDefinition['type'], string>> = {
  rectangle: 'int',
  structure: 'boxed',
};

/** GStreamer reads a value by its name as well as by its nick, so a synonym takes the name's place. */
function enumValues(
  name: string,
  nicks: readonly string[],
  { numbers, synonyms }: Pick<PropertyDefinition, 'numbers' | 'synonyms'> = {},
): string {
  const values = nicks.map((nick, index) => {
    const valueName = synonyms?.[index] ?? `TS_CAMERA_${macroCase(name)}_${macroCase(nick.toLowerCase())}`;
    return `{${numbers?.[index] ?? index}, "${valueName}", "${nick}"}, `;
  });
  return `(const GEnumValue[]){${values.join('')}{0, NULL, NULL}}`;
}

export function isArrayProperty({ type, length }: PropertyDefinition): boolean {
  return length !== undefined || type === 'rectangle';
}

function row(name: string, definition: PropertyDefinition): string {
  const { type, direction, values, range, atStart, controllable, doc } = definition;
  const [min, max] = range ?? [0, 0];
  const flags = [
    definition.readOnly ? 'G_PARAM_READABLE' : 'G_PARAM_READWRITE',
    atStart ? 'GST_PARAM_MUTABLE_READY' : 'GST_PARAM_MUTABLE_PLAYING',
    ...(controllable ? ['GST_PARAM_CONTROLLABLE'] : []),
  ];
  const limits = isArrayProperty(definition) && range && type === 'float' ? `. Each is from ${min} to ${max}` : '';
  const fields = {
    name: `"${name}"`,
    blurb: JSON.stringify(doc + limits),
    type: `G_TYPE_${macroCase(fundamentalTypes[type] ?? type)}`,
    is_array: Number(isArrayProperty(definition)),
    is_property: Number(direction !== 'out'),
    flags: flags.join(' | '),
    stored_as: `TS_PROPERTY_${macroCase(definition.aliasOf ?? name)}`,
    min,
    max,
    initial: values?.includes(String(definition.default))
      ? values.indexOf(String(definition.default))
      : Number(definition.default ?? 0),
    ...(values && {
      enum_name: `"TsCamera${pascalCase(name)}"`,
      enum_values: enumValues(name, values, definition),
    }),
  };
  return `  {${Object.entries(fields)
    .map(([field, value]) => `.${field} = ${value}`)
    .join(', ')}},\n`;
}

export function propertiesHeader(): string {
  return [
    `${banner}#pragma once\n#include "property-types.h"\n`,
    cEnum(
      'TsPropertyId',
      'TS_PROPERTY',
      shellProperties.map(([name]) => name),
    ),
    `#define TS_CONTROL_COUNT ${controlNames.length}\n`,
    cEnum('TsRole', 'TS_ROLE', streamRoleNicks),
    'extern const TsProperty ts_properties[TS_PROPERTY_COUNT];\nextern const GEnumValue *const ts_role_values;\n',
  ].join('\n');
}

export function propertiesSource(): string {
  return [
    `${banner}#include "property-table.h"\n`,
    `const TsProperty ts_properties[] = {\n${shellProperties.map(([name, definition]) => row(name, definition)).join('')}};\n`,
    `const GEnumValue *const ts_role_values = ${enumValues('stream-role', streamRoleNicks)};\n`,
  ].join('\n');
}
