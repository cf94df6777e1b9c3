// Pictures that tests make themselves, and forms that carry them.
import assert from "node:assert/strict";
import fs from "node:fs";
import sharp from "sharp";
import { solve } from "./client.js";
import { pad, topicFiles } from "./folders.js";
import { deskOf, startForum } from "./forum.js";
import { seededRandom } from "./random.js";

const BOUNDARY = "----engawa-test";
export const MULTIPART = { "content-type": `multipart/form-data; boundary=${BOUNDARY}` };

export function noise(width, height, seed = 1) {
  const random = seededRandom(seed);
  const bytes = Buffer.alloc(width * height * 3);
  for (let at = 0; at < bytes.length; at++) bytes[at] = random() * 256;
  return sharp(bytes, { raw: { width, height, channels: 3 } });
}

/** Soft blotches, different for each seed. */
export const scene = (seed = 1, width = 320, height = 240) => noise(12, 9, seed).resize(width, height, { fit: "fill" });
export const photo = (...args) =>
  scene(...args)
    .jpeg()
    .toBuffer();
export const plain = (width, height, background = "red", channels = 3) =>
  sharp({ create: { width, height, channels, background } });

/** It names its camera, place and owner, and has a secret after its last marker. */
export async function tellingPhoto(width = 320, height = 240) {
  const exif = {
    IFD0: { Make: "SECRET-make", Artist: "SECRET-artist" },
    IFD3: {
      GPSLatitudeRef: "N",
      GPSLatitude: "51/1 30/1 3230/100",
      GPSLongitudeRef: "W",
      GPSLongitude: "0/1 7/1 4366/100",
    },
  };
  const xmp = `<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><rdf:Description xmlns:dc="http://purl.org/dc/elements/1.1/" dc:source="SECRET-xmp"/></rdf:RDF></x:xmpmeta>`;
  const image = scene(3, width, height).withExif(exif).withXmp(xmp).withIccProfile("p3");
  return Buffer.concat([await image.jpeg({ quality: 95 }).toBuffer(), Buffer.from("SECRET-tail")]);
}

/** `fields` is an object or a list of pairs. A Buffer is sent as a file. */
export function multipartBody(fields) {
  const pairs = Array.isArray(fields) ? fields : Object.entries(fields);
  const parts = pairs.flatMap(([name, values]) =>
    [values].flat().flatMap((value) => {
      const file = Buffer.isBuffer(value)
        ? `; filename="${value.length ? "SECRET-name.txt" : ""}"\r\nContent-Type: text/html`
        : "";
      return [`--${BOUNDARY}\r\nContent-Disposition: form-data; name="${name}"${file}\r\n\r\n`, value, "\r\n"];
    }),
  );
  return Buffer.concat([...parts, `--${BOUNDARY}--\r\n`].map((part) => Buffer.from(part)));
}

export const sendFiles = (client, link, fields, headers) =>
  client.send(link, multipartBody(fields), { ...MULTIPART, ...headers });

/** With a solved question. */
export const upload = async (client, link, fields, headers) =>
  sendFiles(client, link, { ...solve(await client.get(client.url)), ...fields }, headers);

/** Expects it to be taken, and gives the private link. */
export async function postPicture(client, link, fields) {
  const answer = await upload(client, link, fields);
  assert.equal(answer.status, 303, answer.status === 303 ? "" : answer.$(".refused").text());
  return answer.location;
}

/** Sends the form on a page again, as a browser would, with a right answer. */
export function sendAgain(client, page, changes = {}) {
  const form = page.$("form#write");
  const fields = { ...solve(page), ...changes };
  const pairs = form.serializeArray().flatMap(({ name, value }) => (name in fields ? [] : [[name, value]]));
  return sendFiles(client, form.attr("action"), [...pairs, ...Object.entries(fields)]);
}

export const sourcesOn = (page, within = "article") =>
  page
    .$(`${within} img`)
    .map((_, image) => image.attribs.src)
    .get();

export const pictureFilesIn = (folder, topic = 1) =>
  fs.readdirSync(`${folder}/topics/${pad(topic)}`).filter((name) => !name.endsWith(".json"));

export async function startWithPictures(t, settings = {}, files = {}) {
  const site = await startForum(t, {
    files: { ...topicFiles(1, "Topic", ["first"]), ...files },
    settings: { pictures: "on", ...settings },
  });
  site.addModerator();
  return { site, desk: deskOf(site) };
}
