// Bare connections, for clients that pipeline, hang up or do not read; and the files that a process has open.
import { once } from "node:events";
import fs from "node:fs";
import net from "node:net";
import { attempt } from "../../src/platform/errors.js";
import { MULTIPART, multipartBody } from "./pictures.js";

export const rawGet = (link) => `GET ${link} HTTP/1.1\r\nHost: h\r\n\r\n`;

export function rawUpload(link, fields) {
  const body = multipartBody(fields);
  const headers = `Host: h\r\nContent-Type: ${MULTIPART["content-type"]}\r\nContent-Length: ${body.length}`;
  return Buffer.concat([Buffer.from(`POST ${link} HTTP/1.1\r\n${headers}\r\n\r\n`), body]);
}

/** Sends the requests at once. The socket reads nothing until it is resumed. */
export async function pipeline({ url }, requests) {
  const socket = net.connect(Number(new URL(url).port), "127.0.0.1").pause();
  await once(socket, "connect");
  socket.on("error", () => {}).write(Buffer.concat(requests.map((request) => Buffer.from(request))));
  return socket;
}

/** What each descriptor leads to. */
export const openFiles = (pid = "self") =>
  fs
    .readdirSync(`/proc/${pid}/fd`)
    .flatMap((fd) => attempt(() => fs.readlinkSync(`/proc/${pid}/fd/${fd}`)).value ?? []);
