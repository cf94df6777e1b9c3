// A visitor without a browser: fetches pages, answers the sum, sends forms.
import assert from "node:assert/strict";
import http from "node:http";
import https from "node:https";
import { gunzipSync } from "node:zlib";
import { load } from "cheerio";

const NUMBERS = "zero one two three four five six seven eight nine".split(" ");

export function request(url, { body, ...options } = {}) {
  return new Promise((resolve, reject) => {
    const sent = (String(url).startsWith("https") ? https : http).request(
      url,
      { agent: false, ...options },
      (response) => {
        const chunks = [];
        response.on("data", (chunk) => chunks.push(chunk));
        response.on("error", reject);
        response.on("end", () => {
          const { statusCode: status, headers } = response;
          const bytes = Buffer.concat(chunks);
          const text = String(headers["content-encoding"] === "gzip" && bytes.length > 0 ? gunzipSync(bytes) : bytes);
          let parsed;
          resolve({
            status,
            headers,
            bytes,
            text,
            location: headers.location,
            get $() {
              parsed ??= load(text);
              return parsed;
            },
          });
        });
      },
    );
    sent.on("error", reject).end(body);
  });
}

export function sumIn(text) {
  const [, first, second] = /What is (\w+) plus (\w+)\?/.exec(text);
  return NUMBERS.indexOf(first) + NUMBERS.indexOf(second);
}

/** The token and the right answer of the question on a page, if it has one. */
export function solve({ text }) {
  const maptcha = /name="maptcha" value="(\w+)"/.exec(text)?.[1];
  return maptcha ? { maptcha, answer: String(sumIn(text)) } : {};
}

export const texts = (page, selector) =>
  page
    .$(selector)
    .map((_, element) => page.$(element).text().trim())
    .get();
export const postsOn = (page) => texts(page, "article .content");
export const titlesOn = (page) => texts(page, ".topics .title");

export const basic = (name, password) => ({
  authorization: `Basic ${Buffer.from(`${name}:${password}`).toString("base64")}`,
});

export function clientOf(url, defaults = {}) {
  const ask = (path, options = {}) =>
    request(new URL(path, url), {
      ...defaults,
      ...options,
      headers: { "accept-encoding": "gzip", ...defaults.headers, ...options.headers },
    });
  const send = (path, fields, headers = {}) =>
    ask(path, {
      method: "POST",
      headers: { "content-type": "application/x-www-form-urlencoded", ...headers },
      body: typeof fields === "string" || Buffer.isBuffer(fields) ? fields : String(new URLSearchParams(fields)),
    });
  const submit = async (path, fields, headers) => send(path, { ...solve(await ask(url)), ...fields }, headers);
  return {
    url,
    ask,
    get: (path, headers) => ask(path, { headers }),
    send,
    submit,
    /** Submits, expects it to be taken, and gives the private link. */
    async post(path, fields, headers) {
      const answer = await submit(path, fields, headers);
      assert.equal(answer.status, 303, answer.status === 303 ? "" : answer.$("main").text().slice(0, 400));
      return answer.location;
    },
    async follow(path) {
      const answer = await ask(path);
      return answer.location ? this.follow(answer.location) : answer;
    },
  };
}
