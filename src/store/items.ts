// Reads and writes topics and posts. A moved post is read and written at its present place, whichever file has it.
import fs from "node:fs";
import { LRUCache } from "lru-cache";
import { z } from "zod";
import { formatItem, type Item, isPost, parsePaddedId, topicItem } from "../model/ids.js";
import { withExactNumbers } from "../model/json.js";
import { followingOpening, homeOf, type MoveFields, toStore } from "../model/moves.js";
import { isOpening, openingOf } from "../model/opening.js";
import { type PictureFiles, pictureVersionsOf } from "../model/pictures.js";
import { type ItemRecord, type PostRecord, postSchema, type TopicRecord, topicSchema } from "../model/records.js";
import { attachClock } from "../model/visibility.js";
import { attempt, errorCode, Failure } from "../platform/errors.js";
import { isWritable, namesIn, stampAt, stampOf, statOf } from "../platform/files.js";
import type { Log } from "../platform/log.js";
import type { Changes } from "./changes.js";
import type { Clock } from "./clock.js";
import type { Around, Disk } from "./disk.js";
import { fileNameOf, type Layout, postOfFileName, TOPIC_FILE } from "./layout.js";
import type { Locks } from "./locks.js";
import type { Pictures } from "./pictures.js";
import { openPlaces, type Places, STAMP_LINK } from "./places.js";
import { type Found, readRecord, TRANSIENT_ERRORS } from "./record-file.js";
import { readText } from "./text-file.js";

export interface NewPostOptions {
  /** Runs under the change lock, in the step that gives the post its number. It throws to refuse. */
  precondition?(): void;
  /** The files of the pictures that the post names. */
  files?: PictureFiles;
}

export interface Items extends Places {
  topicIds(): number[];
  /** The posts that have a file, ascending, after a 0 if the topic has its own. */
  postIds(topic: number): number[];
  stamp(item: Item): string;
  /** Whether an item is still as it was read with this stamp. A moved post depends on more files than its own. */
  hasStamp(item: Item, stamp: string | undefined): boolean;
  folderStamp(topic: number): string;
  folder(topic: number): { stamp: string; isWritable: boolean };
  /** These two read the file, bypassing the cache. */
  loadTopic(topic: number): Found<TopicRecord>;
  loadPost(item: Item): Found<PostRecord>;
  /** These two check the file at every call, but parse it only when it has changed. */
  topic(topic: number): Found<TopicRecord>;
  post(item: Item): Found<PostRecord>;
  /** A post's own file, bypassing the cache and any move: it may be a pointer, or the home of a post that has left. */
  loadFile(item: Item): Found<PostRecord>;
  isProtected(topic: number): boolean;
  unprotect(topic: number): void;
  /** These two take the first free number above `highest()`, and resolve with it once the item is fsynced. */
  createTopic(
    record: TopicRecord,
    opening: PostRecord | undefined,
    highest: () => number,
    files?: PictureFiles,
  ): Promise<number>;
  createPost(topic: number, record: PostRecord, highest: () => number, options?: NewPostOptions): Promise<number>;
}

export interface WritableItems extends Items {
  /** Also erases the pictures that the post no longer names. Resolves with the earlier record, unless it was damaged. */
  replace(item: Item, record: ItemRecord): Promise<ItemRecord | undefined>;
  /** Changes the fields that record moves in an item's own file, which must be readable. */
  amend(item: Item, change: (stored: ItemRecord) => MoveFields): Promise<void>;
  /** Returns false if the number is taken. */
  createPointer(item: Item, pointer: PostRecord): Promise<boolean>;
}

const CACHE_BYTES = 12 * 2 ** 20;

const serialize = (record: ItemRecord): string => `${JSON.stringify(record, null, 2)}\n`;

const pictureFilesOf = (record: ItemRecord | undefined): string[] =>
  record?.type === "post" ? pictureVersionsOf(record).map(({ file }) => file) : [];

type Parts = { layout: Layout; disk: Disk; locks: Locks; pictures: Pictures; clock: Clock; changes: Changes };

export function openItems({ layout, disk, locks, pictures, clock, changes }: Parts, log: Log): WritableItems {
  const reported = new LRUCache<string, string>({ max: 2000 });
  // Numbers that parallel writers of this process have just taken, which the catalog may not know yet.
  const taken = new LRUCache<number, number>({ max: 256, ttl: 5000 });

  function withClock<Record extends object>(record: Record): Record {
    attachClock(record, clock.asPast);
    return record;
  }

  function load<Record>(file: string, schema: z.ZodType<Record>): Found<Record> {
    const found = readRecord(file, schema);
    if (found.value) withClock(found.value);
    if (found.problem && found.stamp && reported.get(file) !== found.stamp) {
      reported.set(file, found.stamp);
      log.warn(`A damaged file is left out: ${found.problem}`, { file: file.slice(layout.root.length + 1) });
    }
    return found;
  }

  function cached<Record>(
    schema: z.ZodType<Record>,
    length: (record: Record) => number,
  ): (item: Item) => Found<Record> {
    const cache = new LRUCache<string, Found<Record>>({
      maxSize: CACHE_BYTES / 2,
      sizeCalculation: ({ value }) => 800 + (value ? 4 * length(value) : 0),
    });
    return (item) => {
      const file = layout.file(item);
      const known = cache.get(file);
      if (known && known.stamp === stampAt(file)) return known;
      const found = load(file, schema);
      cache.set(file, found);
      return found;
    };
  }

  function take(series: number, above: number): number {
    const id = Math.max(above, taken.get(series) ?? 0) + 1;
    taken.set(series, id);
    return id;
  }

  const [compiledTopic, compiledPost] = [z.compile(topicSchema), z.compile(postSchema)];
  const cachedTopic = cached(compiledTopic, ({ title }) => title.length);
  const stored = {
    topic: (topic: number) => cachedTopic(topicItem(topic)),
    post: cached(compiledPost, ({ content }) => content.length),
  };
  const { seePost, seeTopic, ...places } = openPlaces(stored, withClock);
  const loadFile = (item: Item): Found<PostRecord> => load(layout.file(item), compiledPost);
  const loadPost = (item: Item): Found<PostRecord> => seePost(item, loadFile(item));
  const loadTopic = (topic: number): Found<TopicRecord> =>
    seeTopic(topic, load(layout.file(topicItem(topic)), compiledTopic));
  const readStored = (item: Item): ItemRecord | undefined =>
    readRecord<ItemRecord>(layout.file(item), isPost(item) ? compiledPost : compiledTopic).value;

  function write(item: Item, record: ItemRecord, before: ItemRecord | undefined): Promise<void> {
    const file = layout.file(item);
    const text = withExactNumbers(serialize(record), (!record.erased && attempt(() => readText(file)).value) || "");
    const dropped = pictureFilesOf(before).filter((name) => !pictureFilesOf(record).includes(name));
    const track: Around = (step) => changes.track(item, step);
    return pictures.erase(item.topic, dropped, () => disk.replaceFile(file, text, track), track);
  }

  async function replace(item: Item, record: ItemRecord): Promise<ItemRecord | undefined> {
    const own = readStored(item);
    const before =
      own &&
      (own.type === "post" ? seePost(item, { value: own, stamp: "" }) : seeTopic(item.topic, { value: own, stamp: "" }))
        .value;
    // The words in such a file belong to a post that is elsewhere.
    if (before?.vacated && (before.type === "post" || !openingOf(before))) return before;
    if (own?.type === "post" && own.stored_at && record.type === "post") await replaceMoved(item, own, record);
    else await write(item, toStore(record, item.topic, item, own), own);
    return before;
  }

  async function replaceMoved(item: Item, pointer: PostRecord, record: PostRecord): Promise<void> {
    const home = homeOf(item, pointer);
    const [earlier, topic] = [readStored(home), stored.topic(home.topic).value];
    const followed = earlier && topic && isOpening({ item: home, topic }) && followingOpening(topic, earlier, record);
    if (followed) await replace(topicItem(home.topic), followed);
    const response_to = earlier?.type === "post" ? earlier.response_to : undefined;
    await write(home, toStore({ ...record, response_to }, item.topic, home, earlier), earlier);
    // Also if it is the same, so that the stamps at the post's place tell of the change.
    await write(item, { ...pointer, response_to: record.response_to }, pointer);
  }

  return {
    ...places,
    loadFile,
    loadPost,
    loadTopic,
    replace,
    topicIds: () => numbersIn(layout.place("topics"), parsePaddedId),
    postIds(topic: number): number[] {
      try {
        return numbersIn(layout.topicFolder(topic), postOfFileName);
      } catch (error) {
        if (TRANSIENT_ERRORS.includes(errorCode(error))) throw error;
        return [];
      }
    },
    stamp: (item) => stampAt(layout.file(item)),
    hasStamp: (item, stamp) =>
      stamp === (stamp?.includes(STAMP_LINK) ? seePost(item, stored.post(item)).stamp : stampAt(layout.file(item))),
    folderStamp: (topic) => stampAt(layout.topicFolder(topic)),
    folder(topic: number) {
      const stats = statOf(layout.topicFolder(topic));
      return { stamp: stats ? stampOf(stats) : "", isWritable: isWritable(layout.topicFolder(topic), stats) };
    },
    topic: (topic) => seeTopic(topic, stored.topic(topic)),
    post: (item) => seePost(item, stored.post(item)),
    isProtected: (topic) => !isWritable(layout.topicFolder(topic)),
    unprotect(topic: number): void {
      const folder = layout.topicFolder(topic);
      fs.chmodSync(folder, fs.statSync(folder).mode | 0o200);
    },
    async createTopic(record, opening, highest, pictureFiles): Promise<number> {
      const files = {
        ...pictureFiles,
        [TOPIC_FILE]: serialize(record),
        ...(opening && { [fileNameOf(openingOf(record))]: serialize(opening) }),
      };
      let topic = 0;
      await disk.createFolder(files, () => {
        topic = take(0, highest());
        return layout.topicFolder(topic);
      });
      return topic;
    },
    async createPost(topic, record, highest, { precondition, files } = {}): Promise<number> {
      let post = 0;
      function nextName(): string {
        post = take(topic, highest());
        return layout.file({ topic, post });
      }
      function store(linkPictures?: () => void): Promise<boolean> {
        const guard = (name: () => void): Promise<void> =>
          locks.withChangeLockBatched(() => {
            precondition?.();
            linkPictures?.();
            name();
          });
        return disk.createFile(serialize(record), nextName, {
          aroundLink: precondition || linkPictures ? guard : undefined,
        });
      }
      await (files ? pictures.add(topic, files, store) : store());
      return post;
    },
    async amend(item, change): Promise<void> {
      const own = readStored(item);
      if (!own) throw new Failure(`The file of ${formatItem(item)} is damaged.`);
      await write(item, { ...own, ...change(own) }, own);
    },
    createPointer(item, pointer): Promise<boolean> {
      const names = [layout.file(item)];
      const aroundLink = async (link: () => void): Promise<void> => changes.track(item, link);
      return disk.createFile(serialize(pointer), () => names.pop(), { aroundLink });
    },
  };
}

function numbersIn(folder: string, parse: (name: string) => number | undefined): number[] {
  const numbers = namesIn(folder).map(parse);
  return numbers.filter((id) => id !== undefined).sort((a, b) => a - b);
}
