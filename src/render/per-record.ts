// Caches a value for as long as its record lives, which is at most while its file is unchanged.
import type { Site } from "./site.js";

export interface PerRecord<Value> {
  /** The cached value, which `make` supplies if there is none. */
  (site: Site, record: object, make: () => Value): Value;
  has(site: Site, record: object): boolean;
}

/** The value is kept on the record, since a WeakMap is far more work for the garbage collector. */
export function perRecord<Value>(): PerRecord<Value> {
  const slot = Symbol("cached");
  type Holder = { [slot]?: { site: Site; record: object; value: Value } };
  // A changed copy of a record inherits the property.
  const entryOf = (site: Site, record: Holder): Holder[typeof slot] =>
    record[slot]?.site === site && record[slot].record === record ? record[slot] : undefined;
  function get(site: Site, record: Holder, make: () => Value): Value {
    const entry = entryOf(site, record) ?? { site, record, value: make() };
    record[slot] = entry;
    return entry.value;
  }
  return Object.assign(get, { has: (site: Site, record: object) => entryOf(site, record) !== undefined });
}
