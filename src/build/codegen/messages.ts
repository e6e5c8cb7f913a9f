import {
  type FieldType,
  type MessageTable,
  maxPacketSize,
  nodeFlag,
  openRole,
  problemKinds,
  ringLayout,
  toElement,
  toShell,
} from '../../element/protocol.js';
import { banner, cEnum, macroCase, pascalCase, snakeCase } from './c-text.js';

const cTypes: Record<FieldType, string> = {
  int: 'gint32 ',
  flag: 'gboolean ',
  time: 'gint64 ',
  text: 'const char *',
  numbers: 'TsNumbers ',
};

/** The shell sends `Commands` and receives `Reports`. */
const directions: readonly (readonly [string, MessageTable])[] = [
  ['Command', toElement],
  ['Report', toShell],
];

function declarations(name: string, table: MessageTable): string {
  const withFields = Object.entries(table).filter(([, fields]) => Object.keys(fields).length > 0);
  const structs = withFields.map(([type, fields]) => {
    const members = Object.entries(fields).map(([field, kind]) => `  ${cTypes[kind]}${snakeCase(field)};\n`);
    return `typedef struct {\n${members.join('')}} Ts${pascalCase(type)}${name};\n`;
  });
  const union = withFields.map(([type]) => `    Ts${pascalCase(type)}${name} ${snakeCase(type)};\n`).join('');
  return [
    cEnum(`Ts${name}Type`, `TS_${macroCase(name)}`, Object.keys(table)),
    ...structs,
    `typedef struct {\n  Ts${name}Type type;\n  union {\n${union}  };\n} Ts${name};\n`,
    `extern const TsField *const ts_${snakeCase(name)}_fields[TS_${macroCase(name)}_COUNT];\n`,
  ].join('\n');
}

function definitions(name: string, table: MessageTable): string {
  const rows = Object.entries(table).map(([type, fields]) => {
    const entries = Object.entries(fields).map(
      ([field, kind]) => `{TS_FIELD_${macroCase(kind)}, offsetof(Ts${name}, ${snakeCase(type)}.${snakeCase(field)})}, `,
    );
    return `  (const TsField[]){${entries.join('')}{TS_FIELD_END, 0}},\n`;
  });
  return `const TsField *const ts_${snakeCase(name)}_fields[] = {\n${rows.join('')}};\n`;
}

export function messagesHeader(): string {
  const kinds = Object.values(problemKinds).map(
    ([domain, code]) => `{GST_${domain}_ERROR, GST_${domain}_ERROR_${code}}`,
  );
  const ring = Object.entries(ringLayout).map(
    ([name, words]) => `  gint ${snakeCase(name)}${words > 1 ? `[${words}]` : ''};\n`,
  );
  return [
    `${banner}#pragma once\n#include "wire-types.h"\n`,
    `#define TS_MAX_PACKET_SIZE ${maxPacketSize}`,
    `#define TS_OPEN_ROLE ${openRole}`,
    `#define TS_NODE_FLAG "${nodeFlag}"`,
    `#define TS_PROBLEM_KINDS {${kinds.join(', ')}}\n`,
    `typedef struct {\n${ring.join('')}} TsReturnRing;\n`,
    ...directions.map(([name, table]) => declarations(name, table)),
  ].join('\n');
}

export function messagesSource(): string {
  const tables = directions.map(([name, table]) => definitions(name, table));
  return [`${banner}#include "messages.h"\n#include <stddef.h>\n`, ...tables].join('\n');
}
