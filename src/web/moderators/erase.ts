// The desk's pages for erasing one person: the form, what was found, and what is left. A search is kept in memory under
// a random id, so no URL has the name, and the button erases what its page listed.
import { randomBytes } from "node:crypto";
import type { FastifyReply } from "fastify";
import { LRUCache } from "lru-cache";
import type { Forum } from "../../actions/forum.js";
import { loggedErasures } from "../../actions/moderators/log.js";
import { type Erased, erasePerson, previewOf } from "../../actions/moderators/person/erase.js";
import {
  findMentions,
  findTraces,
  isAsFound,
  type Listed,
  type Mention,
  NotOnePerson,
  parsePerson,
  type Traces,
} from "../../actions/moderators/person/find.js";
import { readSubmission } from "../../actions/readers/read.js";
import { requireWritable } from "../../actions/writer.js";
import { formatItem, type Item, parseItem } from "../../model/ids.js";
import { pagingOf } from "../../model/pages.js";
import { mainRecordOf } from "../../model/submission.js";
import { inSlices, type Steps } from "../../platform/slices.js";
import { withQuery } from "../../render/links.js";
import { pagerOf } from "../../render/views/parts.js";
import { readForm } from "../http/form-body.js";
import { pageIn, query } from "../http/params.js";
import { found, redirect } from "../http/responses.js";
import { deskLink, sendDeskPage } from "./frame.js";
import type { Desk, DeskHandler } from "./gate.js";

const PER_PAGE = 100;

type Outcome = Erased & { mentions: Mention[]; damaged: Item[] };

interface Search {
  forum: Forum;
  moderator: string;
  nameOnly: boolean;
  /** How many erasures the log had at the time. */
  erasures: number;
  /** Once the button is pressed, the outcome replaces the traces, so that their words do not stay in memory. */
  state: Traces | Promise<Outcome>;
}

let searches: LRUCache<string, Search> | undefined;

function searchOf({ forum, moderator }: Desk, id: string): Search | undefined {
  const search = searches?.get(id);
  if (search?.forum !== forum || search.moderator !== moderator) return undefined;
  // Otherwise Back would show the name and the words that another search has erased.
  if (search.state instanceof Promise || search.erasures === loggedErasures(forum).length) return search;
  searches?.delete(id);
  return undefined;
}

const eraseLink = (desk: Desk, search: string, page = 1): string =>
  withQuery(deskLink(desk, "erase"), { search, page: page > 1 && page });

const send = (desk: Desk, reply: FastifyReply, variables: object, status = 200): FastifyReply =>
  sendDeskPage(desk, reply, "erase", { here: "erase", ...variables }, {}, status);

/** A page past the end is the last, since edits shorten the list. */
function pageOf(desk: Desk, reply: FastifyReply, entries: Listed[]): object {
  const { request } = reply;
  const paging = found(
    pagingOf(entries.length, PER_PAGE, pageIn(request)) ?? pagingOf(entries.length, PER_PAGE, "last"),
  );
  return {
    total: entries.length,
    rows: entries.slice(paging.start, paging.end).map((entry) => ({ ...entry, name: formatItem(entry.item) })),
    pager: pagerOf(paging, (page) => eraseLink(desk, query(request, "search"), page)),
  };
}

function* uneditedOf(forum: Forum, mentions: Mention[]): Steps<Mention[]> {
  const left: Mention[] = [];
  for (const mention of mentions) {
    if (isAsFound(forum, mention)) left.push(mention);
    yield;
  }
  return left;
}

export const showErase: DeskHandler = async (desk, request, reply) => {
  const { forum } = desk;
  const id = query(request, "search");
  const search = searchOf(desk, id);
  if (!search) {
    const item = parseItem(query(request, "item"));
    const { author, signature } = (item && mainRecordOf(readSubmission(forum, item))) ?? {};
    return send(desk, reply, { values: signature ? { signature } : { author }, problem: id && "erase.expired" });
  }
  const { state, nameOnly } = search;
  if (!(state instanceof Promise)) {
    const preview = previewOf(forum, state, nameOnly);
    return send(desk, reply, { id, nameOnly, person: state.person, preview, ...pageOf(desk, reply, state.items) });
  }
  const { count, refused, damaged, mentions } = await state;
  const outcome = { count, refused: refused.map(formatItem), damaged: damaged.map(formatItem) };
  return send(desk, reply, {
    id,
    nameOnly,
    outcome,
    ...pageOf(desk, reply, await inSlices(uneditedOf(forum, mentions))),
  });
};

async function carryOut({ forum, moderator, nameOnly }: Search, traces: Traces): Promise<Outcome> {
  const erased = await erasePerson(forum, traces, nameOnly, { moderator, reason: "" });
  return { ...erased, damaged: traces.damaged, mentions: await inSlices(findMentions(forum, traces, nameOnly)) };
}

/** With `erase`, which is the id of a search, it erases, once however often it is sent. Otherwise it searches. */
export const handleErase: DeskHandler = async (desk, request, reply) => {
  const { forum, moderator } = desk;
  const { all } = readForm(request);
  const [confirmed] = all("erase");
  if (confirmed !== undefined) {
    const search = searchOf(desk, confirmed);
    if (!search) return send(desk, reply, { problem: "erase.expired" }, 409);
    const { state } = search;
    requireWritable(forum);
    if (!(state instanceof Promise)) {
      search.state = carryOut(search, state).catch((error) => {
        search.state = state;
        throw error;
      });
    }
    await search.state;
    return redirect(reply, 303, eraseLink(desk, confirmed));
  }
  const values = { author: all("author")[0], signature: all("signature")[0], nameOnly: all("name_only").length > 0 };
  try {
    const erasures = loggedErasures(forum).length;
    const state = await inSlices(findTraces(forum, parsePerson(forum, values)));
    const id = randomBytes(9).toString("base64url");
    searches ??= new LRUCache({ max: 20, ttl: 3_600_000, ttlAutopurge: true, updateAgeOnGet: true });
    searches.set(id, { forum, moderator, nameOnly: values.nameOnly, erasures, state });
    return redirect(reply, 303, eraseLink(desk, id));
  } catch (error) {
    if (error instanceof NotOnePerson) return send(desk, reply, { values, problem: "erase.not_one" }, 400);
    throw error;
  }
};
