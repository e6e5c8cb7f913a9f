/** What to look up in C headers: for each struct, the fields that we use, and integer constants. */
export interface AbiTable {
  readonly headers: readonly string[];
  readonly structs: Readonly<Record<string, string>>;
  readonly constants: string;
}

export type FieldLayout = readonly [offset: number, size: number, kind: 'signed' | 'unsigned' | 'float'];

export interface StructLayout {
  readonly size: number;
  readonly fields: Readonly<Record<string, FieldLayout>>;
}

export interface AbiLayouts {
  readonly structs: Readonly<Record<string, StructLayout>>;
  readonly constants: Readonly<Record<string, number>>;
}
