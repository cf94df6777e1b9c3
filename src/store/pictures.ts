// Stores picture files in their topic's folder, and adds and deletes them with the post that refers to them. Meanwhile
// a marker in the scratch folder names each file, so that an orphan left by a crash can be cleaned up.
import fs from "node:fs";
import { padId, parsePaddedId } from "../model/ids.js";
import { isPictureFile, type PictureFiles } from "../model/pictures.js";
import { namesIn, statOf } from "../platform/files.js";
import type { Around, Disk } from "./disk.js";
import { fsyncFolder, hardLink } from "./file-system.js";
import type { Layout } from "./layout.js";

export interface Pictures {
  path(topic: number, name: string): string;
  /** Undefined if the file is missing. */
  sizeOf(topic: number, name: string): number | undefined;
  namesIn(topic: number): string[];
  /**
   * Writes and fsyncs the files in the scratch folder, then runs `storePost`. That must call `link` under the change
   * lock, just before it links the post's own file, and fsync the topic's folder. If it throws, the files are deleted.
   */
  add(topic: number, files: PictureFiles, storePost: (link: () => void) => Promise<unknown>): Promise<void>;
  /** Deletes the files after `rewritePost` has removed the references to them. The caller holds the change lock. */
  erase(topic: number, names: string[], rewritePost?: () => Promise<void>, aroundUnlink?: Around): Promise<void>;
  /** The picture files that have a marker: being added or erased right now, or left by a process that was killed. */
  listMarked(): { topic: number; name: string }[];
  removeMarker(topic: number, name: string): void;
}

export function openPictures(layout: Layout, disk: Disk): Pictures {
  const path = (topic: number, name: string): string => `${layout.topicFolder(topic)}/${name}`;
  const markerName = (topic: number, name: string): string => `picture ${padId(topic)} ${name}`;
  const markerPath = (topic: number, name: string): string => `${layout.place("scratch")}/${markerName(topic, name)}`;
  const removeMarker = (topic: number, name: string): void => fs.rmSync(markerPath(topic, name), { force: true });

  function sizeOf(topic: number, name: string): number | undefined {
    const stats = statOf(path(topic, name));
    return stats?.isFile() ? stats.size : undefined;
  }

  return {
    path,
    sizeOf,
    removeMarker,
    namesIn: (topic) => namesIn(layout.topicFolder(topic)).filter(isPictureFile),
    async add(topic, files, storePost): Promise<void> {
      const linked: string[] = [];
      try {
        // Each file's scratch copy is its marker.
        for (const [name, bytes] of Object.entries(files)) await disk.createScratchFile(markerName(topic, name), bytes);
        await storePost(() => {
          for (const name of Object.keys(files)) {
            hardLink(markerPath(topic, name), path(topic, name));
            linked.push(name);
          }
        });
      } catch (error) {
        for (const name of linked) fs.rmSync(path(topic, name), { force: true });
        throw error;
      } finally {
        for (const name of Object.keys(files)) removeMarker(topic, name);
      }
    },
    async erase(topic, names, rewritePost, aroundUnlink = (unlink) => unlink()): Promise<void> {
      for (const name of names) {
        // An earlier marker may be a hard link to the picture itself.
        removeMarker(topic, name);
        disk.createMarker(markerName(topic, name));
      }
      await rewritePost?.();
      if (names.length === 0) return;
      for (const name of names) aroundUnlink(() => fs.rmSync(path(topic, name), { force: true }));
      await fsyncFolder(layout.topicFolder(topic));
      for (const name of names) removeMarker(topic, name);
    },
    listMarked: () =>
      namesIn(layout.place("scratch")).flatMap((marker) => {
        const [kind, id = "", name = ""] = marker.split(" ");
        const topic = kind === "picture" && isPictureFile(name) && parsePaddedId(id);
        return topic && sizeOf(topic, name) !== undefined ? { topic, name } : [];
      }),
  };
}
