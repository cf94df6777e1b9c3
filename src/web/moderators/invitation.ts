// The owner's page with the invitation link and its QR code.
import { invitationPath, invitationToken, renewInvitation } from "../../actions/members.js";
import { isLocalOrigin } from "../../render/desk-links.js";
import { readForm } from "../http/form-body.js";
import { query } from "../http/params.js";
import { redirect } from "../http/responses.js";
import { deskLink, sendDeskPage } from "./frame.js";
import type { DeskHandler } from "./gate.js";

/** The dark modules as one SVG path, within the quiet zone of four modules that scanners need. */
async function qrCodeOf(text: string): Promise<{ size: number; path: string }> {
  const { size, data } = (await import("uqr")).encode(text, { ecc: "M", border: 4 });
  const modules = data.flatMap((row, y) => row.map((isDark, x) => (isDark ? `M${x} ${y}h1v1h-1z` : "")));
  return { size, path: modules.join("") };
}

export const showInvitation: DeskHandler = async (desk, request, reply) => {
  const { forum } = desk;
  const origin = desk.originOf(request);
  const link = origin + desk.site().links.base + invitationPath(forum);
  const invitation = forum.config.members_only && {
    link,
    token: invitationToken(forum),
    code: await qrCodeOf(link),
    isLocal: isLocalOrigin(origin),
  };
  return sendDeskPage(
    desk,
    reply,
    "invitation",
    { here: "invitation", invitation, renewed: query(request, "renewed") },
    {},
  );
};

export const handleRenewal: DeskHandler = async (desk, request, reply) => {
  const [seen] = readForm(request).all("seen");
  const isRenewed = await renewInvitation(desk.forum, { moderator: desk.moderator, reason: "" }, seen);
  return redirect(reply, 303, `${deskLink(desk, "invitation")}?renewed=${isRenewed ? "now" : "before"}`);
};
