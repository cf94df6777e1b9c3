// Lists the files behind the paths of an import: files, folders, archives and pipes all look the same afterwards.
import fs from "node:fs";
import path from "node:path";
import { errorCode, Failure, ignoreMissing } from "../../platform/errors.js";
import { openUnlinkedFile, statOf } from "../../platform/files.js";
import { filesOfTar, filesOfZip, isJunkName, readChunks } from "./archives.js";
import { peekThroughGzip } from "./gzip.js";

const MAX_ZIP_NESTING = 2;
const ZIP_SIGNATURES = ["504b0304", "504b0506"];

export interface SourceFile {
  /** The name shown in messages. */
  name: string;
  /** Its path, split: the outermost folder first, and its own name last. */
  segments: string[];
  /** How many of those folders lie below the path that was given. */
  depth: number;
  size: number;
  /** For an archive that cannot be unpacked: `open` throws the reason. */
  isDamaged?: boolean;
  open(): AsyncIterable<Buffer>;
  /** Returns another file, by its path relative to this file's folder. */
  relativeFile(relative: string): SourceFile | undefined;
  /** The same file, with symlinks resolved. */
  realFile?(): SourceFile | undefined;
}

/** One path of the command line. */
export interface Input {
  name: string;
  files: SourceFile[];
  /** A folder or an archive, where files that cannot be imported are to be expected. */
  isCollection: boolean;
}

export interface Inputs {
  list: Input[];
  close(): void;
}

function diskFile(name: string, depth: number): SourceFile | undefined {
  const stats = statOf(name);
  if (!stats?.isFile()) return undefined;
  return {
    name,
    segments: path.resolve(name).split(path.sep).slice(1),
    depth,
    size: stats.size,
    open: () => fs.createReadStream(name),
    relativeFile: (relative) => diskFile(path.join(path.dirname(name), relative), 0),
    realFile: () => diskFile(fs.realpathSync(name), 0),
  };
}

/** `seen` holds real paths, to stop symlink loops. */
function* filesUnder(folder: string, depth: number, seen: Set<string>): Generator<SourceFile> {
  const real = fs.realpathSync(folder);
  if (seen.has(real)) return;
  seen.add(real);
  for (const name of fs.readdirSync(folder).sort()) {
    if (isJunkName(name)) continue;
    const inner = path.join(folder, name);
    const file = diskFile(inner, depth);
    if (file) yield file;
    else if (statOf(inner)?.isDirectory()) yield* filesUnder(inner, depth + 1, seen);
  }
}

export async function openInputs(paths: string[]): Promise<Inputs> {
  const closers: (() => void)[] = [];
  const close = (): void => {
    for (const closer of closers.splice(0)) closer();
  };

  function tempFile(): number {
    const fd = openUnlinkedFile();
    closers.push(() => fs.closeSync(fd));
    return fd;
  }

  /** Format detection reads a file twice and a zip is read from its end, so a stream is first copied to a file. */
  async function saveToTempFile(chunks: AsyncIterable<Buffer>): Promise<number> {
    const fd = tempFile();
    for await (const chunk of chunks) fs.writeFileSync(fd, chunk);
    return fd;
  }

  async function pipedFile(name: string, chunks: AsyncIterable<Buffer>): Promise<SourceFile> {
    const fd = await saveToTempFile(chunks);
    return {
      name,
      segments: [],
      depth: 0,
      size: fs.fstatSync(fd).size,
      open: () => readChunks(fd, 0, fs.fstatSync(fd).size),
      relativeFile: () => undefined,
    };
  }

  async function filesInZip(zip: SourceFile, isOnDisk: boolean): Promise<SourceFile[]> {
    const fd = isOnDisk ? fs.openSync(zip.name, "r") : await saveToTempFile(zip.open());
    if (isOnDisk) closers.push(() => fs.closeSync(fd));
    return filesOfZip(zip, fd);
  }

  /** In a folder, zips are recognised by extension only, since office documents and programs are zips too. */
  async function expandZips(files: SourceFile[], level: number): Promise<SourceFile[]> {
    const opened: SourceFile[][] = [];
    for (const file of files) {
      const isZip = level < MAX_ZIP_NESTING && !file.isDamaged && /\.zip$/i.test(file.name);
      opened.push(isZip ? await expandZips(await filesInZip(file, level === 0), level + 1) : [file]);
    }
    return opened.flat();
  }

  async function openInput(given: string): Promise<Input> {
    const name = given === "-" ? "standard input" : given;
    const stats = given === "-" ? undefined : ignoreMissing(() => fs.statSync(given));
    if (!stats && given !== "-")
      throw new Failure(`${given} cannot be imported: there is no such file or folder. Nothing was changed.`);
    if (stats?.isDirectory())
      return { name, isCollection: true, files: await expandZips([...filesUnder(given, 0, new Set())], 0) };
    const onDisk = stats && diskFile(given, 0);
    const file = onDisk ?? (await pipedFile(name, stats ? fs.createReadStream(given) : process.stdin));
    // Format detection reports what is wrong with a file whose start cannot be read.
    const { head, layers } = await peekThroughGzip(file.open).catch(() => ({ head: Buffer.alloc(0), layers: 0 }));
    if (head.toString("latin1", 257, 262) === "ustar")
      return { name, isCollection: true, files: await filesOfTar(file, tempFile()) };
    if (layers > 0 || !ZIP_SIGNATURES.includes(head.toString("hex", 0, 4)))
      return { name, isCollection: false, files: [file] };
    return { name, isCollection: true, files: await expandZips(await filesInZip(file, Boolean(onDisk)), 1) };
  }

  try {
    const list: Input[] = [];
    for (const given of new Set(paths)) list.push(await openInput(given));
    return { list, close };
  } catch (error) {
    close();
    if (errorCode(error) !== "EACCES") throw error;
    throw new Failure(`${Reflect.get(Object(error), "path")} may not be read by this user. Nothing was changed.`);
  }
}
