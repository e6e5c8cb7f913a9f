import type { AbiLayouts, AbiTable, FieldLayout, StructLayout } from '../linux/abi-table.js';

function words(text: string): string[] {
  return text.trim().split(/\s+/).filter(Boolean);
}

/**
 * C source whose assembly listing holds every offset, size and constant of the table.
 * Nothing has to run, so a cross compiler serves as well as a native one.
 */
export function probeSource(table: AbiTable): string {
  const lines = [
    '#define _GNU_SOURCE',
    ...['stddef.h', ...table.headers].map((header) => `#include <${header}>`),
    '#define EMIT(name, a, b, c) __asm__ volatile("\\n.ascii \\"abi " name " %0 %1 %2\\"" : : "i"(a), "i"(b), "i"(c))',
    '#define KIND(x) _Generic((x), signed char: 1, short: 1, int: 1, long: 1, long long: 1, float: 2, default: 0)',
    'void probe(void) {',
  ];
  for (const [name, fields] of Object.entries(table.structs)) {
    lines.push(`EMIT("struct ${name}", sizeof(struct ${name}), 0, 0);`);
    for (const field of words(fields)) {
      const member = `((struct ${name} *)0)->${field}`;
      lines.push(`EMIT("field ${field}", offsetof(struct ${name}, ${field}), sizeof(${member}), KIND(${member}));`);
    }
  }
  for (const name of words(table.constants)) lines.push(`EMIT("constant ${name}", (int)(${name}), 0, 0);`);
  return `${lines.join('\n')}\n}\n`;
}

/** Reads the assembly listing of `probeSource`. Constants come out as unsigned 32-bit numbers. */
export function parseProbe(assembly: string): AbiLayouts {
  const structs: Record<string, StructLayout> = {};
  const constants: Record<string, number> = {};
  let fields: Record<string, FieldLayout> = {};
  for (const [, kind, name = '', ...values] of assembly.matchAll(/"abi (\w+) (\S+) (\S+) (\S+) (\S+)"/g)) {
    // Assemblers mark an immediate with $ or #.
    const [first = 0, size = 0, type] = values.map((value) => Number(value.replace(/^[$#]/, '')));
    if (kind === 'constant') constants[name] = first >>> 0;
    else if (kind === 'field') fields[name] = [first, size, type === 1 ? 'signed' : type === 2 ? 'float' : 'unsigned'];
    else {
      fields = {};
      structs[name] = { size: first, fields };
    }
  }
  return { structs, constants };
}
