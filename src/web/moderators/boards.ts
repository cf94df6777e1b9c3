// The owner's page of the boards.
import type { FastifyReply } from "fastify";
import { DraftRefused } from "../../actions/authors/drafts.js";
import { boardsRevision, placeBoard, removeBoard, saveBoard } from "../../actions/settings/boards.js";
import { ifAvailable } from "../../catalog/catalog.js";
import { countTopics } from "../../catalog/queries.js";
import { POSTING_POLICIES, takesVisitorsTopics } from "../../model/boards.js";
import { readForm } from "../http/form-body.js";
import { query } from "../http/params.js";
import { HttpError, redirect } from "../http/responses.js";
import { deskLink, sendDeskPage } from "./frame.js";
import type { Desk, DeskHandler } from "./gate.js";
import { type Refusal, refusalOf } from "./refusal.js";

const FIELDS = ["act", "id", "name", "description", "posting", "position", "to", "revision"];

interface Outcome {
  isSaved?: boolean;
  refusal?: Refusal;
  /** The form that was refused. */
  sent?: Record<string, string>;
}

function sendBoards(desk: Desk, reply: FastifyReply, { isSaved, refusal, sent }: Outcome): FastifyReply {
  const { boards, catalog, config, settings } = desk.forum;
  const { links } = desk.site();
  const variables = {
    here: "settings",
    boards: boards.map((board) => ({
      ...board,
      link: links.list({ board: board.id }),
      topics: ifAvailable(() => countTopics(catalog, board.id)),
    })),
    policies: POSTING_POLICIES,
    revision: boardsRevision(config),
    isFixed: settings.isFixed("boards"),
    isSaved,
    isClosed: boards.length > 0 && !boards.some(takesVisitorsTopics),
    refusal,
    // What was typed for a board that has gone meanwhile comes back as a new one.
    sent: sent?.act === "save" && { ...sent, id: boards.find(({ id }) => id === sent.id)?.id ?? "" },
  };
  return sendDeskPage(desk, reply, "boards", variables, {}, refusal?.status);
}

export const showBoards: DeskHandler = (desk, request, reply) =>
  sendBoards(desk, reply, { isSaved: query(request, "saved") !== "" });

function apply({ forum, moderator }: Desk, sent: Record<string, string | undefined>): Promise<void> {
  const { act, id = "", name = "", description = "", position = "", to, revision = "" } = sent;
  const editor = { actor: { moderator, reason: "" }, seen: revision };
  const posting = POSTING_POLICIES.find((policy) => policy === (sent.posting ?? "anyone"));
  if (act === "save" && posting) return saveBoard(forum, editor, id, { name, description, posting });
  if (act === "place" && /^\d+$/.test(position)) return placeBoard(forum, editor, id, Number(position));
  if (act === "remove" && to !== undefined) return removeBoard(forum, editor, id, to);
  throw new HttpError(400, "error.400");
}

export const handleBoards: DeskHandler = async (desk, request, reply) => {
  const { all, problems } = readForm(request);
  const sent = Object.fromEntries(FIELDS.flatMap((field) => all(field).map((value) => [field, value])));
  try {
    if (problems.length > 0) throw new DraftRefused(problems);
    await apply(desk, sent);
  } catch (error) {
    return sendBoards(desk, reply, { refusal: refusalOf(desk, error), sent });
  }
  // A board that was moved stays in sight, for the next tap.
  const anchor = sent.act === "place" ? `#board-${sent.position}` : "";
  return redirect(reply, 303, `${deskLink(desk, "settings/boards")}?saved=1${anchor}`);
};
