// Works out where moved posts are. A post is at the last place that its home file names, whose pointer names it back,
// and whose topic lists that move. If there is none, it is at home. So whichever files a crash or a backup leaves, and
// of whatever age, each post is in exactly one place.
import { formatItem, type Item, isPost, padId, parseItem, topicItem } from "../model/ids.js";
import { homeOf, isSameItem, seenAt, vacancyOf, withOpeningByline } from "../model/moves.js";
import { firstPostOf, isOpening, openingOf } from "../model/opening.js";
import type { ItemRecord, PostRecord, TopicRecord } from "../model/records.js";
import type { Found } from "./record-file.js";

/** The files as they are on the disk. */
export interface StoredItems {
  topic(topic: number): Found<TopicRecord>;
  post(item: Item): Found<PostRecord>;
}

export interface Places {
  /** Where an item is now, after any number of moves. For a merged topic, that is the place of its opening post. */
  present(item: Item): Item;
  /** The items under whose names ledgers may have filed what is now at `item`, oldest first. None for a vacated place. */
  namesOf(item: Item): Item[];
  /** Whether a move into this topic has been made, and not undone. */
  isMoveDone(topic: number, move: string): boolean;
}

interface Views {
  seePost(item: Item, found: Found<PostRecord>): Found<PostRecord>;
  seeTopic(topic: number, found: Found<TopicRecord>): Found<TopicRecord>;
}

/** In the stamp of a post that has a move, it leads what else the record depends on. */
export const STAMP_LINK = ">";

export function openPlaces(
  stored: StoredItems,
  withClock: <Record extends object>(record: Record) => Record,
): Places & Views {
  const fileAt = (item: Item): Found<ItemRecord> => (isPost(item) ? stored.post(item) : stored.topic(item.topic));

  /** Damage to a topic's file must not send its posts home, where they might be public. */
  function isMoveDone(topic: number, move: string): boolean {
    const { value, stamp } = stored.topic(topic);
    if (!value) return stamp !== "";
    return Boolean(value.moves?.some(({ id, to, undone }) => id === move && to === padId(topic) && !undone));
  }

  /** Newest first, and read only as far as they are asked for. */
  function* pointersTo(home: Item, record: ItemRecord | undefined): Generator<[place: Item, move: string]> {
    for (const name of record?.moved_to?.toReversed() ?? []) {
      const place = parseItem(name);
      const pointer = place && isPost(place) ? stored.post(place).value : undefined;
      if (place && pointer?.stored_at === formatItem(home)) yield [place, pointer.move ?? ""];
    }
  }

  function placeOf(home: Item, record = fileAt(home).value): Item {
    for (const [place, move] of pointersTo(home, record)) if (isMoveDone(place.topic, move)) return place;
    return home;
  }

  function present(item: Item): Item {
    if (isPost(item)) return placeOf(homeOf(item, stored.post(item).value));
    const topic = stored.topic(item.topic).value;
    if (!topic?.moves || !openingOf(topic)) return placeOf(item, topic);
    const place = present(firstPostOf(item.topic));
    return isSameItem(place, firstPostOf(item.topic)) ? item : place;
  }

  function namesOf(item: Item): Item[] {
    const record = fileAt(item).value;
    if (record?.type === "topic" && record.split) return [...namesOf(firstPostOf(item.topic)), item];
    const home = record?.type === "post" ? homeOf(item, record) : item;
    const own = home === item ? record : fileAt(home).value;
    if (!own?.moved_to) return [item];
    if (!isSameItem(placeOf(home, own), item)) return [];
    const former = [home, ...Array.from(pointersTo(home, own), ([place]) => place).reverse()].filter(
      (place) => !isSameItem(place, item),
    );
    // What is filed on an opening post is mostly under its topic's name.
    const withTopic = (place: Item): Item[] =>
      isOpening({ item: place, topic: stored.topic(place.topic).value }) ? [topicItem(place.topic), place] : [place];
    return [...former.flatMap(withTopic), item];
  }

  function seePost(item: Item, found: Found<PostRecord>): Found<PostRecord> {
    const { value: own, stamp } = found;
    if (!own?.stored_at && !own?.moved_to) return found;
    const home = homeOf(item, own);
    const file = own.stored_at ? fileAt(home) : found;
    if (!file.value || !isSameItem(placeOf(home, file.value), item))
      return { stamp: stamp + STAMP_LINK, value: vacancyOf(own) };
    const value = own.stored_at ? withClock(seenAt(item.topic, own, file.value)) : own;
    return { stamp: stamp + STAMP_LINK + file.stamp, value };
  }

  function seeTopic(id: number, found: Found<TopicRecord>): Found<TopicRecord> {
    const { value: own, stamp } = found;
    if (!own?.moves) return found;
    const isUnborn = own.split && !own.moves.some((move) => isMoveDone(id, move.id));
    if (isUnborn || isPost(present(topicItem(id)))) return { stamp, value: withClock({ ...own, vacated: true }) };
    if (!own.split) return found;
    const opening = seePost(firstPostOf(id), stored.post(firstPostOf(id))).value;
    return { stamp, value: withClock(withOpeningByline(own, opening)) };
  }

  return { present, namesOf, isMoveDone, seePost, seeTopic };
}
