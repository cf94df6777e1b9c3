import assert from "node:assert/strict";
import { test } from "node:test";
import { crc32 } from "node:zlib";
import sharp from "sharp";
import { filesHolding, readJson } from "../support/folders.js";
import {
  noise,
  photo,
  pictureFilesIn,
  plain,
  postPicture,
  scene,
  startWithPictures,
  tellingPhoto,
  upload,
} from "../support/pictures.js";

/** Posts a file, and gives what readers get for its two versions. */
async function stored(site, picture) {
  await postPicture(site, "/00001", { picture });
  const { large, small } = JSON.parse((await site.get("/api/topics/00001?page=last")).text).posts.at(-1).pictures[0];
  const [bytes, smallBytes] = [(await site.get(large.url)).bytes, (await site.get(small.url)).bytes];
  const header = await sharp(bytes).metadata();
  assert.deepEqual([header.width, header.height], [large.width, large.height]);
  return { ...header, bytes, smallBytes, small };
}

async function pixelAt(bytes, left, top) {
  return [...(await sharp(bytes, { ignoreIcc: true }).extract({ left, top, width: 1, height: 1 }).raw().toBuffer())];
}

const assertNear = (pixel, wanted) =>
  assert.ok(
    wanted.every((value, at) => Math.abs(pixel[at] - value) < 10),
    `${pixel} is not ${wanted}`,
  );

const animation = async (frames, side = 24) => {
  const pages = Buffer.concat(
    Array.from({ length: frames }, (_, at) => Buffer.alloc(side * side * 3, (at * 77) % 256)),
  );
  return sharp(pages, { raw: { width: side, height: side * frames, channels: 3, pageHeight: side } });
};

test("a picture is written anew, upright and in sRGB, and nothing else of its file is stored", async (t) => {
  const { site } = await startWithPictures(t);
  const telling = await tellingPhoto();
  for (const picture of [
    telling,
    await sharp(telling).keepMetadata().png().toBuffer(),
    await sharp(telling).keepMetadata().webp().toBuffer(),
  ]) {
    assert.match(String((await sharp(picture).metadata()).xmp), /SECRET/);
    const { exif, xmp, icc, iptc } = await stored(site, picture);
    assert.deepEqual([exif, xmp, icc, iptc], [undefined, undefined, undefined, undefined]);
  }
  assert.deepEqual(filesHolding(site.home, "SECRET"), []);
  assert.doesNotMatch(site.logged.join(), /SECRET/);

  const cornered = await plain(200, 100, "blue")
    .composite([{ input: await plain(50, 50).png().toBuffer(), left: 0, top: 0 }])
    .png()
    .toBuffer();
  const corners = {
    1: [0, 0],
    2: [199, 0],
    3: [199, 99],
    4: [0, 99],
    5: [0, 0],
    6: [99, 0],
    7: [99, 199],
    8: [0, 199],
  };
  for (const [orientation, corner] of Object.entries(corners)) {
    const { width, bytes } = await stored(
      site,
      await sharp(cornered)
        .withMetadata({ orientation: Number(orientation) })
        .jpeg()
        .toBuffer(),
    );
    assert.equal(width, orientation > 4 ? 100 : 200);
    assertNear(await pixelAt(bytes, ...corner), [255, 0, 0]);
  }

  const green = () => plain(16, 16, { r: 40, g: 200, b: 90 });
  const inOtherSpaces = [
    green().withIccProfile("p3").jpeg(),
    green().toColourspace("rgb16").withIccProfile("p3").png(),
    green().toColourspace("rgb16").png(),
  ];
  for (const image of inOtherSpaces)
    assertNear(await pixelAt((await stored(site, await image.toBuffer())).bytes, 8, 8), [40, 200, 90]);
  for (const space of ["cmyk", "b-w"])
    assert.equal((await stored(site, await green().toColourspace(space).jpeg().toBuffer())).space, "srgb");
});

test("transparency and short animations are kept, and what lay under transparent pixels is not", async (t) => {
  const { site } = await startWithPictures(t);
  const erased = await stored(site, await plain(8, 8, { r: 200, g: 100, b: 50, alpha: 0 }, 4).png().toBuffer());
  assert.deepEqual(await pixelAt(erased.bytes, 4, 4), [0, 0, 0, 0]);
  const veiled = await stored(site, await noise(300, 300).ensureAlpha(0.5).png().toBuffer());
  assert.deepEqual([veiled.format, (await pixelAt(veiled.smallBytes, 4, 4))[3]], ["webp", 127]);

  for (const format of ["gif", "webp"]) {
    const moving = await stored(site, await (await animation(3))[format]({ delay: [100, 200, 300] }).toBuffer());
    assert.deepEqual([moving.pages, moving.delay, moving.height], [3, [100, 200, 300], 24]);
    assert.equal((await sharp(moving.smallBytes).metadata()).pages ?? 1, 1);
  }
  assert.equal((await site.get("/00001")).$("a.animated").length, 2);
});

test("the canvas that a GIF's frames leave bare is transparent, as in browsers", async (t) => {
  const { site } = await startWithPictures(t);
  // One red or blue pixel in the corner of a canvas of 16 by 16, with no transparent index.
  const [screen, red, blue] = ["47494638396110001000800000ff00000000ff", "0202440100", "02024c0100"];
  const frame = (pixel) => `21f90400140000002c000000000100010000${pixel}`;
  for (const frames of [[red], [red, blue]]) {
    const gif = Buffer.from(`${screen}${frames.map(frame).join("")}3b`, "hex");
    const { pages = 1, bytes, smallBytes } = await stored(site, gif);
    assert.equal(pages, frames.length);
    for (const version of [bytes, smallBytes]) {
      assert.equal((await pixelAt(version, 0, 0))[3], 255);
      assert.equal((await pixelAt(version, 9, 9))[3], 0);
    }
  }
});

test("a photo is bounded in area, while a long screenshot keeps its width and every pixel", async (t) => {
  const { site } = await startWithPictures(t);
  const { width, height, format, small } = await stored(site, await photo(1, 2800, 2100));
  assert.deepEqual([width, height, format, small.width, small.height], [2309, 1732, "jpeg", 632, 474]);

  const line = await plain(1, 7000, "black").png().toBuffer();
  const long = await stored(
    site,
    await plain(800, 7000, "white")
      .composite([{ input: line, left: 400, top: 0 }])
      .png()
      .toBuffer(),
  );
  assert.deepEqual([long.width, long.height, long.format], [800, 7000, "png"]);
  assert.deepEqual(
    [await pixelAt(long.bytes, 400, 9), await pixelAt(long.bytes, 401, 9)],
    [
      [0, 0, 0],
      [255, 255, 255],
    ],
  );
  assert.equal((await stored(site, await plain(40_000, 1).png().toBuffer())).height, 1);
});

test("noise, which hardly compresses, is scaled down until its files are small enough", async (t) => {
  const { site } = await startWithPictures(t);
  const alpha = await noise(600, 500, 2).extractChannel(0).png().toBuffer();
  const { smallBytes, small } = await stored(site, await noise(600, 500).joinChannel(alpha).png().toBuffer());
  assert.ok(smallBytes.length <= 300_000 && small.width < 600);
});

/** A PNG whose header claims this size. */
async function claiming(width, height, options) {
  const png = await plain(8, 8, "red", 4).toColourspace("rgb16").png(options).toBuffer();
  png.writeUInt32BE(width, 16);
  png.writeUInt32BE(height, 20);
  png.writeUInt32BE(crc32(png.subarray(12, 29)), 29);
  return png;
}

test("a file that cannot be taken gets the form back, with the cause and all of the text", async (t) => {
  const { site } = await startWithPictures(t, { max_picture_mb: 1, max_pictures: 2 });
  const half = (bytes) => bytes.subarray(0, bytes.length >> 1);
  const good = await photo();
  const cases = [
    [Buffer.from("\0\0\0\x18ftypheic\0\0\0\0mif1heic", "latin1"), /HEIC/],
    [Buffer.from('<?xml version="1.0"?>\n<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>'), /SVG/],
    [await scene().tiff().toBuffer(), /not a JPEG/],
    [Buffer.from("GIF89a<script>"), /damaged/],
    ...(await Promise.all(
      ["jpeg", "png", "webp", "gif"].map(async (format) => [half(await scene()[format]().toBuffer()), /incomplete/]),
    )),
    [(await (await animation(20)).gif().toBuffer()).subarray(0, -20), /incomplete/],
    [await claiming(9000, 9000), /too many pixels/],
    [await claiming(7000, 7000, { progressive: true }), /too many pixels/],
    [await (await animation(301, 2)).gif().toBuffer(), /too long an animation/],
    [Buffer.concat([good, Buffer.alloc(3 * 2 ** 20)]), /limit is 1 MB/],
    [[good, good, good, good], /too many pictures/],
  ];
  for (const [picture, cause] of cases) {
    const fields = { content: "Before\r\nthe file", picture, picture_description: "A hedge", author: "After" };
    const page = await upload(site, "/00001", fields);
    assert.equal(page.status, 422, String(cause));
    assert.equal(page.$(".refused li").length, 1, String(cause));
    assert.match(page.$(".refused").text(), cause);
    assert.deepEqual([page.$("#content").val(), page.$("#author").val()], ["Before\nthe file", "After"]);
    assert.match(page.$("form#write").html(), /A hedge/);
  }
  assert.deepEqual(pictureFilesIn(site.folder), []);
  await postPicture(site, "/00001", { picture: good });
  assert.equal(readJson(site.folder, "topics/00001/00002.json").pictures.length, 1);
});
