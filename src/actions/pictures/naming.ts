// Gives decoded pictures random file names, and builds the records that a post stores for them.
import { randomBytes } from "node:crypto";
import type { NewPictures, Picture, PictureFiles, PictureVersion } from "../../model/pictures.js";
import type { EncodedFile, EncodedPicture } from "../../pictures/encode.js";

export function namePictures(described: [encoded: EncodedPicture, description: string][]): NewPictures {
  const files: PictureFiles = {};
  function versionOf(stem: string, { extension, width, height, data }: EncodedFile): PictureVersion {
    const file = `${stem}.${extension}`;
    files[file] = data;
    return { file, width, height, bytes: data.length };
  }
  const pictures = described.map(([{ large, small, animated, fingerprint }, description]): Picture => {
    const id = randomBytes(10).toString("hex");
    return {
      ...versionOf(id, large),
      small: versionOf(`${id}-small`, small),
      ...(description && { description }),
      ...(animated && { animated }),
      fingerprint,
    };
  });
  return { pictures, files };
}
