// Which page of the desk a moderator is on. Forms carry it in `back`, and it is rebuilt from known parts, so it cannot
// be an open redirect.
import type { FastifyRequest } from "fastify";
import { formatItem, type Item, parseId, parseItem } from "../../model/ids.js";
import { MAX_QUERY_LENGTH } from "../../model/query.js";
import { cardAnchorOf } from "../../render/desk-links.js";
import { anchorOf, withQuery } from "../../render/links.js";
import { query } from "../http/params.js";
import { type ActionResult, deskLink } from "./frame.js";
import type { Desk } from "./gate.js";

const PAGES = ["queue", "reports", "recent", "bans", "log", "search", "rules", "questions"] as const;
const PAGES_OF_ITEMS = ["item", "topic"] as const;
const PARAMETERS = ["q", "state", "topic", "before", "until", "view", "page", "part"] as const;

type Parameter = (typeof PARAMETERS)[number];
type Query = Partial<Record<Parameter, string | number | false>>;

export interface DeskLocation {
  name: (typeof PAGES)[number] | (typeof PAGES_OF_ITEMS)[number];
  item?: Item;
  query: Partial<Record<Parameter, string>>;
}

const queryFrom = (value: (name: string) => string): DeskLocation["query"] =>
  Object.fromEntries(PARAMETERS.map((name) => [name, value(name).slice(0, MAX_QUERY_LENGTH)]));

export const locationIn = (request: FastifyRequest, name: DeskLocation["name"], item?: Item): DeskLocation => ({
  name,
  item,
  query: queryFrom((parameter) => query(request, parameter)),
});

/** Parses what `formatLocation` wrote. Anything else means the queue. */
export function parseLocation(text: string): DeskLocation {
  const [, first, numbers = "", search] = /^([a-z]+)(?:\/([\d/]+))?(?:\?(.*))?$/s.exec(text) ?? [];
  const item = parseItem(numbers);
  const name = (item ? PAGES_OF_ITEMS : PAGES).find((known) => known === first);
  const parameters = new URLSearchParams(search);
  return name
    ? { name, item, query: queryFrom((parameter) => parameters.get(parameter) ?? "") }
    : { name: "queue", query: {} };
}

const pathOf = ({ name, item }: DeskLocation): string => (item ? `${name}/${formatItem(item)}` : name);

export const formatLocation = (location: DeskLocation): string => withQuery(pathOf(location), location.query);

export const pageOf = (location: DeskLocation): number => Math.min(parseId(location.query.page ?? "") ?? 1, 10 ** 9);

export const linkTo = (desk: Desk, location: DeskLocation, changes: Query = {}): string =>
  withQuery(deskLink(desk, pathOf(location)), { ...location.query, ...changes });

/** The HTML id of the item, or of the notice that has replaced it. Empty for the top of the page. */
function anchorAt({ name, query }: DeskLocation, at: Item | undefined): string {
  const hasNoList = ["item", "bans", "rules", "questions"].includes(name) && query.view !== "address";
  if (!at || hasNoList) return "";
  if (name !== "topic") return cardAnchorOf(at);
  return at.post ? anchorOf(at.post) : "";
}

/** The URL to redirect to after an action: the same page, scrolled to the item, with the outcome in its query. */
export function linkAfterAction(desk: Desk, location: DeskLocation, { done, undo, at, row = 0 }: ActionResult): string {
  const anchor = anchorAt(location, at);
  const hasRow = location.name !== "topic" && row > 0;
  const spot = at && anchor ? { at: formatItem(at), row: hasRow && row } : {};
  const link = withQuery(deskLink(desk, pathOf(location)), {
    ...location.query,
    done: done?.toString(),
    undo,
    ...spot,
  });
  return anchor ? `${link}#${anchor}` : link;
}
