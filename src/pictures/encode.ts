// Decodes a picture and re-encodes it from its pixels alone, so that no metadata or other payload survives. Only the
// worker process loads this.
import { hash } from "node:crypto";
import sharp, { type Metadata, type Sharp } from "sharp";
import { LOGO_BOX, MAX_FRAMES, MAX_PIXELS, type PictureRefusal } from "./formats.js";
import { isTruncatedGif, withAlphaChannel } from "./gif.js";

// Sizes are bounded by area. Fitting a long screenshot into a square would make it unreadable.
const LARGE_AREA = 4_000_000;
const SMALL_AREA = 300_000;
/** A picture that is more than twice as long as wide gets more area in proportion, up to this many times. */
const MAX_AREA_FACTOR = 4;
/** In pixels, for all frames together. */
const ANIMATION_AREA = 20_000_000;
/** Noise compresses so badly that the area alone would allow files of tens of megabytes. */
const MAX_BYTES = { large: 4_000_000, small: 300_000, animation: 8_000_000 };
/** The limit of WebP. */
const MAX_SIDE = 16_383;
const MAX_DECODER_BYTES = 200_000_000;
/** A PNG that needs more is probably a photograph, and is far smaller in a lossy format. */
const MAX_PNG_BYTES_PER_PIXEL = 0.6;
const ALWAYS_KEEP_PNG_BYTES = 30_000;
const LOGO_DENSITY = 3;
const HASH_SIDE = 16;
/** Smaller differences in brightness are noise. */
const MIN_EDGE_CONTRAST = 2;

sharp.block({ operation: ["VipsForeignLoad"] });
sharp.unblock({ operation: ["Jpeg", "Png", "Webp", "Nsgif"].map((format) => `VipsForeignLoad${format}Buffer`) });
sharp.cache(false);
sharp.concurrency(1);

interface Size {
  width: number;
  height: number;
}

export interface EncodedFile extends Size {
  extension: "jpg" | "png" | "webp";
  data: Buffer;
}

export interface EncodedPicture {
  large: EncodedFile;
  small: EncodedFile;
  animated: boolean;
  fingerprint: string;
}

/** Raw pixels: EXIF orientation applied, sRGB, 8 bits per channel. */
interface Pixels extends Size {
  data: Buffer;
  channels: 1 | 2 | 3 | 4;
}

// By default sharp also rejects the harmless irregularities that many cameras write. It cannot auto-orient an
// animation.
const open = (input: Buffer, isAnimation = false, pages = 1): Sharp =>
  sharp(input.toString("latin1", 0, 3) === "GIF" ? withAlphaChannel(input) : input, {
    failOn: "error",
    limitInputPixels: MAX_PIXELS,
    pages,
    autoOrient: !isAnimation,
  });

const imageOf = ({ data, width, height, channels }: Pixels): Sharp => sharp(data, { raw: { width, height, channels } });

function fitToArea({ width, height }: Size, area: number): Size {
  const scale = Math.min(1, Math.sqrt(area / (width * height)), MAX_SIDE / Math.max(width, height));
  return { width: Math.max(1, Math.floor(width * scale)), height: Math.max(1, Math.floor(height * scale)) };
}

function fitWithExtraAreaIfLong(size: Size, area: number): Size {
  const aspectRatio = Math.max(size.width / size.height, size.height / size.width);
  return fitToArea(size, area * Math.min(MAX_AREA_FACTOR, Math.max(1, aspectRatio / 2)));
}

/** Estimates the memory that decoding takes. 0 for the kinds of file that are streamed a few rows at a time. */
function decoderBytes(header: Metadata): number {
  const { format, width, height, pages = 1, channels, depth, isProgressive, chromaSubsampling } = header;
  const pixels = width * height;
  if (format === "gif" || format === "webp") return pixels * (format === "gif" || pages > 1 ? 8 : 4);
  if (!isProgressive) return 0;
  if (format === "png") return pixels * channels * (depth === "ushort" ? 2 : 1);
  return pixels * channels * (chromaSubsampling?.startsWith("4:2:0") ? 1 : 2);
}

/** Reads only the header. */
async function checkHeader(input: Buffer): Promise<Metadata | PictureRefusal> {
  const header = await sharp(input, { limitInputPixels: false }).metadata();
  const { width, height, pages = 1 } = header;
  if (header.format === "gif" && isTruncatedGif(input)) return "damaged";
  if (width * height > MAX_PIXELS || decoderBytes(header) > MAX_DECODER_BYTES) return "pixels";
  if (pages > MAX_FRAMES || width * height * pages > MAX_PIXELS) return "frames";
  return header;
}

/** sharp applies an embedded ICC profile by itself. `withIccProfile` would treat any untagged 16-bit PNG as P3. */
async function decode(image: Sharp, { width, height }: Size): Promise<Pixels> {
  const { data, info } = await image
    .resize({ width, height, fit: "fill" })
    .toColourspace("srgb")
    .raw()
    .toBuffer({ resolveWithObject: true });
  return { data, width: info.width, height: info.height, channels: info.channels };
}

/**
 * Zeroes fully transparent pixels, which may still hold what an image editor erased. Returns whether any pixel is not
 * opaque.
 */
function clearTransparentPixels({ data, channels }: Pixels): boolean {
  let isTransparent = false;
  for (let alpha = 3; channels === 4 && alpha < data.length; alpha += 4) {
    if (data[alpha] === 0) data.writeUInt32LE(0, alpha - 3);
    isTransparent ||= data[alpha] !== 255;
  }
  return isTransparent;
}

/** Drawings and screenshots stay lossless. */
async function encodePixels(pixels: Pixels, isPhoto: boolean): Promise<EncodedFile> {
  const { width, height } = pixels;
  const isTransparent = clearTransparentPixels(pixels);
  const image = (): Sharp => (isTransparent ? imageOf(pixels) : imageOf(pixels).removeAlpha());
  const png = isPhoto ? undefined : await image().png().toBuffer();
  if (png && png.length <= Math.max(ALWAYS_KEEP_PNG_BYTES, width * height * MAX_PNG_BYTES_PER_PIXEL))
    return { width, height, extension: "png", data: png };
  if (isTransparent && width * height > LARGE_AREA)
    return encodePixels(await decode(imageOf(pixels), fitToArea(pixels, LARGE_AREA)), true);
  return isTransparent
    ? { width, height, extension: "webp", data: await image().webp({ quality: 85, effort: 2 }).toBuffer() }
    : { width, height, extension: "jpg", data: await image().jpeg({ quality: 82 }).toBuffer() };
}

async function encodeWithinBytes(maxBytes: number, pixels: Pixels, isPhoto: boolean): Promise<EncodedFile> {
  const encoded = await encodePixels(pixels, isPhoto);
  if (encoded.data.length <= maxBytes) return encoded;
  if (encoded.extension === "png") return encodeWithinBytes(maxBytes, pixels, true);
  const area = (0.8 * encoded.width * encoded.height * maxBytes) / encoded.data.length;
  return encodeWithinBytes(maxBytes, await decode(imageOf(pixels), fitToArea(pixels, area)), true);
}

async function encodeAnimation(input: Buffer, frame: Size, frames: number): Promise<EncodedFile> {
  const size = fitToArea(frame, Math.min(LARGE_AREA, ANIMATION_AREA / frames));
  const image = open(input, true, frames).resize({ ...size, fit: "fill" });
  return { ...size, extension: "webp", data: await image.webp({ quality: 80, effort: 1 }).toBuffer() };
}

/** See `isSamePicture`. For each cell of a grid, two bits say whether it is brighter or darker than the next. */
async function differenceHash(pixels: Pixels): Promise<string> {
  const grid = { width: HASH_SIDE + 1, height: HASH_SIDE, fit: "fill" } as const;
  const grey = await imageOf(pixels).flatten({ background: "white" }).resize(grid).greyscale().raw().toBuffer();
  const edges = Buffer.alloc((HASH_SIDE * HASH_SIDE) / 4);
  for (let cell = 0; cell < HASH_SIDE * HASH_SIDE; cell++) {
    const at = cell + Math.floor(cell / HASH_SIDE);
    const step = grey.readUInt8(at) - grey.readUInt8(at + 1);
    const bits = Math.abs(step) < MIN_EDGE_CONTRAST ? 0 : step > 0 ? 1 : 2;
    edges.writeUInt8(edges.readUInt8(cell >> 2) | (bits << (2 * (cell % 4))), cell >> 2);
  }
  return edges.toString("hex");
}

async function decodeMiddleFrame(animation: Buffer, size: Size): Promise<Pixels> {
  const { pages = 1 } = await sharp(animation).metadata();
  return decode(sharp(animation, { page: pages >> 1 }), size);
}

/** Rejects if the file cannot be decoded. The small version of an animation is its first frame. */
export async function encodePicture(input: Buffer): Promise<EncodedPicture | PictureRefusal> {
  const header = await checkHeader(input);
  if (typeof header === "string") return header;
  const { format, pages = 1 } = header;
  const animated = pages > 1;
  const size = animated ? header : header.autoOrient;
  const pixels = await decode(open(input, animated), fitWithExtraAreaIfLong(size, animated ? SMALL_AREA : LARGE_AREA));
  const large = animated
    ? await encodeAnimation(input, size, pages)
    : await encodeWithinBytes(MAX_BYTES.large, pixels, format === "jpeg");
  if (large.data.length > MAX_BYTES.animation) return "frames";
  const reduced = await decode(imageOf(pixels), fitWithExtraAreaIfLong(pixels, SMALL_AREA));
  const small = await encodeWithinBytes(MAX_BYTES.small, reduced, large.extension === "jpg");
  // Hashes an animation's middle frame, since many begin alike, as with a black frame.
  const frameToHash = animated ? await decodeMiddleFrame(large.data, reduced) : reduced;
  const fingerprint = `${hash("sha256", large.data).slice(0, 24)}:${await differenceHash(frameToHash)}`;
  return { large, small, animated, fingerprint };
}

/** The preview in a form that is shown again. It costs a fraction of `encodePicture`. */
export async function encodeThumbnail(input: Buffer): Promise<EncodedFile | PictureRefusal> {
  const header = await checkHeader(input);
  if (typeof header === "string") return header;
  const pixels = await decode(open(input), fitToArea(header.autoOrient, SMALL_AREA / 2));
  const data = await imageOf(pixels).webp({ quality: 70, alphaQuality: 50, effort: 1 }).toBuffer();
  return { width: pixels.width, height: pixels.height, extension: "webp", data };
}

/** Always a PNG, with enough pixels for a phone's screen. An animation gives its first frame. */
export async function encodeLogo(input: Buffer): Promise<EncodedFile | PictureRefusal> {
  const header = await checkHeader(input);
  if (typeof header === "string") return header;
  const { width, height } = header.autoOrient;
  const scale = Math.min(1, LOGO_DENSITY * Math.min(LOGO_BOX.width / width, LOGO_BOX.height / height));
  const size = { width: Math.ceil(width * scale), height: Math.ceil(height * scale) };
  const pixels = await decode(open(input), size);
  clearTransparentPixels(pixels);
  return { ...size, extension: "png", data: await imageOf(pixels).png({ palette: true }).toBuffer() };
}
