// Plain data as an array of tags and an array of numbers, which pass between threads without a copy. Structured cloning
// spells out every key of every object, and costs more than the reading that a second thread saves.

/** What a tag stands for: a constant, or an object with these keys, whose values follow in order. */
type Entry = { readonly constant: unknown } | { readonly keys: readonly string[] };

export interface Pack {
  readonly count: number;
  readonly tags: Int32Array<ArrayBuffer>;
  /** The numbers among the values, and the length of each array. */
  readonly numbers: Float64Array<ArrayBuffer>;
  /** The entries that earlier packs did not have. A tag from zero up is an index into all entries so far. */
  readonly entries: readonly Entry[];
  /** Objects that are not plain, such as maps and typed arrays. They are left to structured cloning. */
  readonly others: readonly unknown[];
}

const NUMBER = -1;
const UNDEFINED = -2;
const VECTOR = -3;
const ARRAY = -4;
const OTHER = -5;
/** V8 turns an object that gains more computed keys than this into a slow dictionary. */
const MOST_ADDED_KEYS = 12;

/** A node in the tree of the sequences of keys that have been seen. */
class Shape {
  tag: number | undefined;
  private readonly children = new Map<string, Shape>();
  private lastKey: string | undefined;
  private lastChild: Shape = this;

  with(key: string): Shape {
    if (key === this.lastKey) return this.lastChild;
    this.lastKey = key;
    this.lastChild = this.children.get(key) ?? new Shape();
    this.children.set(key, this.lastChild);
    return this.lastChild;
  }
}

function isVector(list: readonly unknown[]): list is readonly [number, number, number] {
  return list.length === 3 && typeof list[0] === "number" && typeof list[1] === "number" && typeof list[2] === "number";
}

/** Packs each value as it comes. Objects that waited for a whole batch would outlive the young generation, and pile up. */
export class Packer {
  private readonly emptyShape = new Shape();
  private readonly constants = new Map<unknown, number>();
  private readonly entries: Entry[] = [];
  private readonly others: unknown[] = [];
  private entryCount = 0;
  private count = 0;
  private tags = new Int32Array(1024);
  private numbers = new Float64Array(3 * this.tags.length);
  private tagAt = 0;
  private numberAt = 0;

  /** Returns how many values wait to be taken. */
  add(value: unknown): number {
    this.write(value);
    return ++this.count;
  }

  take(): Pack {
    const { count, tagAt, numberAt } = this;
    this.count = this.tagAt = this.numberAt = 0;
    const [tags, numbers] = [this.tags.slice(0, tagAt), this.numbers.slice(0, numberAt)];
    return { count, tags, numbers, entries: this.entries.splice(0), others: this.others.splice(0) };
  }

  private write(value: unknown): void {
    if (this.tagAt === this.tags.length) this.grow();
    const at = this.tagAt++;
    // The array of tags may be replaced while the value's parts are written.
    const tag = typeof value === "number" ? this.number(value) : value === undefined ? UNDEFINED : this.parts(value);
    this.tags[at] = tag;
  }

  private number(value: number): number {
    this.numbers[this.numberAt++] = value;
    return NUMBER;
  }

  /** Writes what follows a value's tag, and returns the tag. */
  private parts(value: unknown): number {
    if (typeof value !== "object" || value === null) return this.constants.get(value) ?? this.constant(value);
    if (Array.isArray(value)) {
      if (isVector(value)) {
        for (let i = 0; i < 3; i++) this.number(value[i]);
        return VECTOR;
      }
      this.number(value.length);
      for (let i = 0; i < value.length; i++) this.write(value[i]);
      return ARRAY;
    }
    if (value.constructor !== Object) {
      this.others.push(value);
      return OTHER;
    }
    let shape = this.emptyShape;
    for (const key in value) {
      shape = shape.with(key);
      this.write((value as Record<string, unknown>)[key]);
    }
    shape.tag ??= this.enter({ keys: Object.keys(value) });
    return shape.tag;
  }

  private constant(constant: unknown): number {
    this.constants.set(constant, this.entryCount);
    return this.enter({ constant });
  }

  private enter(entry: Entry): number {
    this.entries.push(entry);
    return this.entryCount++;
  }

  /** No tag has more than three numbers. */
  private grow(): void {
    const { tags, numbers } = this;
    this.tags = new Int32Array(2 * tags.length);
    this.numbers = new Float64Array(2 * numbers.length);
    this.tags.set(tags);
    this.numbers.set(numbers);
  }
}

/** V8 keeps one copy of each text that has been a key, and compares such texts by their address. */
function interned(constant: unknown): unknown {
  return typeof constant === "string" ? Object.keys({ [constant]: 0 })[0] : constant;
}

export class Unpacker {
  private readonly constants: unknown[] = [];
  private readonly shapes: (readonly string[] | undefined)[] = [];
  /** Objects with many keys are copied from these. The copy is fast only while it meets few shapes. */
  private readonly templates: Record<string, unknown>[] = [];
  private tags: Int32Array = new Int32Array();
  private numbers: Float64Array = new Float64Array();
  private others: Iterator<unknown> = [].values();
  private tagAt = 0;
  private numberAt = 0;

  /** Packs must be opened in the order in which they were made. */
  open({ tags, numbers, entries, others }: Pack): void {
    for (const entry of entries) {
      this.constants.push("constant" in entry ? interned(entry.constant) : undefined);
      this.shapes.push("keys" in entry ? entry.keys : undefined);
      this.templates.push("keys" in entry ? Object.fromEntries(entry.keys.map((key) => [key, undefined])) : {});
    }
    this.tags = tags;
    this.numbers = numbers;
    this.others = others.values();
    this.tagAt = this.numberAt = 0;
  }

  next(): unknown {
    const tag = this.tags[this.tagAt++];
    return tag === NUMBER ? this.numbers[this.numberAt++] : tag === UNDEFINED ? undefined : this.compound(tag);
  }

  private compound(tag: number): unknown {
    const { numbers } = this;
    if (tag === VECTOR) return [numbers[this.numberAt++], numbers[this.numberAt++], numbers[this.numberAt++]];
    if (tag === OTHER) return this.others.next().value;
    if (tag === ARRAY) return this.list(numbers[this.numberAt++]);
    const keys = this.shapes[tag];
    if (!keys) return this.constants[tag];
    return keys.length > MOST_ADDED_KEYS ? this.filled(this.templates[tag], keys) : this.built(keys);
  }

  private list(length: number): unknown[] {
    const list: unknown[] = [];
    // Numbers that have a list to themselves are stored unboxed, as those of a vector are.
    const leading: number[] = [];
    for (; leading.length < length && this.tags[this.tagAt] === NUMBER; this.tagAt++)
      leading.push(this.numbers[this.numberAt++]);
    if (length > 0 && leading.length === length) return leading;
    for (let i = 0; i < length; i++) list.push(i < leading.length ? leading[i] : this.next());
    return list;
  }

  private built(keys: readonly string[]): object {
    const object: Record<string, unknown> = {};
    for (let i = 0; i < keys.length; i++) object[keys[i]] = this.next();
    return object;
  }

  private filled(template: Record<string, unknown>, keys: readonly string[]): object {
    const object = { ...template };
    for (let i = 0; i < keys.length; i++) {
      const value = this.next();
      if (value !== undefined) object[keys[i]] = value;
    }
    return object;
  }
}
