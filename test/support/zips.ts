// Zip archives as other programs write them, sound or not.
import zlib from "node:zlib";

/** Each number is two bytes, or four if it stands in an array. */
function fields(...numbers) {
  return Buffer.concat(
    numbers.map((number) => {
      const bytes = Buffer.alloc(Array.isArray(number) ? 4 : 2);
      bytes.writeUIntLE([number].flat()[0], 0, bytes.length);
      return bytes;
    }),
  );
}

/** An entry has a `name` and `content`; any other field overrides what an honest program would write. */
export function rawZip(entries, comment = "") {
  const [parts, directory] = [[], []];
  let length = 0;
  for (const entry of entries) {
    const { content = "", flags = 0, method = 8, system = 3, mode = 0, extra = Buffer.alloc(0) } = entry;
    const name = Buffer.from(entry.name);
    const bytes = Buffer.from(
      typeof content === "string" || Buffer.isBuffer(content) ? content : JSON.stringify(content),
    );
    const data = method === 8 ? zlib.deflateRawSync(bytes) : bytes;
    const { size = bytes.length, packed = data.length, crc = zlib.crc32(bytes), offset = length } = entry;
    const shared = fields(20, flags, method, 0, 33, [crc], [packed], [size], name.length, extra.length);
    const local = Buffer.concat([fields([0x04034b50]), shared, name, extra, data]);
    if (offset === length) length += parts[parts.push(local) - 1].length;
    directory.push(fields([0x02014b50], (system << 8) | 20), shared, fields(0, 0, 0, 0, mode, [offset]), name, extra);
  }
  const central = Buffer.concat(directory);
  const end = fields([0x06054b50], 0, 0, entries.length, entries.length, [central.length], [length], comment.length);
  return Buffer.concat([...parts, central, end, Buffer.from(comment)]);
}

export const entriesFor = (files, prefix = "forum/", more = {}) =>
  Object.entries(files).map(([name, content]) => ({ name: prefix + name, content, ...more }));

export const zipOf = (files) => rawZip(Object.entries(files).map(([name, content]) => ({ name, content })));
