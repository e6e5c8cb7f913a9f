export const banner = '/* Generated from the tables in src/element and src/controls. Do not edit. */\n';

function wordsOf(name: string): string[] {
  return name.replace(/[A-Z]/g, '-$&').toLowerCase().split('-').filter(Boolean);
}

export function snakeCase(name: string): string {
  return wordsOf(name).join('_');
}

export function macroCase(name: string): string {
  return snakeCase(name).toUpperCase();
}

export function pascalCase(name: string): string {
  return wordsOf(name)
    .map((word) => word.charAt(0).toUpperCase() + word.slice(1))
    .join('');
}

export function cEnum(type: string, prefix: string, names: readonly string[]): string {
  const members = [...names.map(macroCase), 'COUNT'].map((name) => `  ${prefix}_${name},\n`);
  return `typedef enum {\n${members.join('')}} ${type};\n`;
}
