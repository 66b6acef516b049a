/** A SCALE type, as metadata describes it. `define` is told the number under which each inner type is listed. */
export interface Type {
  readonly path?: string;
  readonly params?: Readonly<Record<string, Type>>;
  define(idOf: (type: Type) => number): object;
}

/** A list for unnamed fields, a record for named ones. */
export type Fields = readonly Type[] | Readonly<Record<string, Type>>;
export type Variants = Readonly<Record<string, readonly [index: number, fields?: Fields]>>;

export function primitive(name: string): Type {
  return { define: () => ({ Primitive: name }) };
}

export function compact(type: Type): Type {
  return { define: (idOf) => ({ Compact: { type: idOf(type) } }) };
}

export function sequence(type: Type): Type {
  return { define: (idOf) => ({ Sequence: { type: idOf(type) } }) };
}

export function array(type: Type, len: number): Type {
  return { define: (idOf) => ({ Array: { len, type: idOf(type) } }) };
}

export function tuple(...types: Type[]): Type {
  return { define: (idOf) => ({ Tuple: types.map(idOf) }) };
}

export function composite(path: string, fields: Fields, params?: Type["params"]): Type {
  return { path, params, define: (idOf) => ({ Composite: { fields: defineFields(fields, idOf) } }) };
}

/** A type that contains itself gives its variants as a function. */
export function variant(path: string, variants: Variants | (() => Variants), params?: Type["params"]): Type {
  const define: Type["define"] = (idOf) => {
    const entries = Object.entries(typeof variants === "function" ? variants() : variants);
    const list = entries.map(([name, [index, fields = []]]) => ({ name, index, fields: defineFields(fields, idOf) }));
    return { Variant: { variants: list } };
  };
  return { path, params, define };
}

/** Variants without fields, numbered from 0. */
export function choice(path: string, names: string): Type {
  return variant(path, Object.fromEntries(names.split(/\s+/).map((name, index) => [name, [index]])));
}

export function option(type: Type): Type {
  return variant("Option", { None: [0], Some: [1, [type]] }, { T: type });
}

/** Metadata does not carry the bound. */
export function bounded(type: Type): Type {
  return composite("bounded_collections::bounded_vec::BoundedVec", [sequence(type)], { T: type });
}

function defineFields(fields: Fields, idOf: (type: Type) => number): object[] {
  const isNamed = !Array.isArray(fields);
  return Object.entries(fields).map(([name, type]) => ({ name: isNamed ? name : null, type: idOf(type) }));
}

/** Numbers types as they are met, and lists them as metadata's lookup table. */
export class Lookup {
  readonly types: object[] = [];
  readonly #ids: Map<Type, number> = new Map();

  readonly idOf = (type: Type): number => {
    const known = this.#ids.get(type);
    if (known !== undefined) return known;

    const id = this.#ids.size;
    this.#ids.set(type, id);
    const params = Object.entries(type.params ?? {}).map(([name, param]) => ({ name, type: this.idOf(param) }));
    this.types[id] = { id, type: { path: type.path?.split("::") ?? [], params, def: type.define(this.idOf) } };
    return id;
  };
}
