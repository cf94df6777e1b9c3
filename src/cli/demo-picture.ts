// Draws the demo's picture: a year of rain as a bar chart, over the hills of the allotments.
import sharp from "sharp";
import { namePictures } from "../actions/pictures/naming.js";
import type { NewPictures } from "../model/pictures.js";
import { createDecoder } from "../pictures/decoder.js";
import { Failure } from "../platform/errors.js";

const RAIN_MM = [78, 60, 52, 45, 50, 38, 31, 44, 56, 71, 94, 86];
const DESCRIPTION = "A bar for each month's rain: lowest in July, highest in November";

export async function drawDemoPicture(): Promise<NewPictures> {
  const bars = RAIN_MM.map(
    (mm, month) =>
      `<rect x="${84 + month * 88}" y="${560 - mm * 4.6}" width="64" height="${mm * 4.6}" rx="8" fill="#4d7fa8"/>`,
  );
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="1200" height="640">
    <rect width="1200" height="640" fill="#eaf1f4"/><circle cx="644" cy="170" r="64" fill="#f0c65a"/>${bars.join("")}
    <path d="M0 540Q300 490 600 545T1200 525V640H0Z" fill="#6f9a5c"/></svg>`;
  const decoder = createDecoder();
  const encoded = await decoder.picture([await sharp(Buffer.from(svg)).png().toBuffer()]).finally(decoder.stop);
  if (typeof encoded === "string") throw new Failure(`The demo's picture was refused (${encoded}).`);
  return namePictures([[encoded, DESCRIPTION]]);
}
