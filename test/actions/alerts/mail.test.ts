import assert from "node:assert/strict";
import { once } from "node:events";
import http from "node:http";
import { syncBuiltinESMExports } from "node:module";
import net from "node:net";
import { json } from "node:stream/consumers";
import { describe, test } from "node:test";
import timers from "node:timers/promises";
import { createMailer, mailSetupOf } from "../../../src/actions/alerts/mail.js";
import { loadConfig } from "../../../src/config/load.js";
import { cleanUp, eventually, topicFiles, writeFiles } from "../../support/folders.js";
import { ENGAWA, placeForum, run, startForum } from "../../support/forum.js";
import { SMTP_LOGIN, startSmtp } from "../../support/smtp.js";

const [A, B, C] = ["a@example.org", "b@example.org", "c@example.org"];
const files = topicFiles(1, "T", ["a"]);
const mailTo = (smtp_url, alert_to = A) => ({ smtp_url, alert_from: "Forum <forum@example.org>", alert_to });

async function listen(t, server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  cleanUp(t, () => server.close());
  return `127.0.0.1:${server.address().port}`;
}

async function startWebhook(t, status) {
  const bodies = [];
  const server = http.createServer(async (request, response) => {
    bodies.push(await json(request));
    response.writeHead(status, { connection: "close" }).end();
  });
  return { bodies, webhook_url: `http://${await listen(t, server)}/SECRET` };
}

function startMailer(t, url, to, timing = {}) {
  const config = loadConfig("", { ENGAWA_SMTP_URL: url, ENGAWA_ALERT_FROM: "f@example.org", ENGAWA_ALERT_TO: to });
  const warnings = [];
  const mailer = createMailer(
    mailSetupOf(config),
    config,
    { t: (key, { count }) => `${key} ${count}` },
    { warn: (message, fields) => warnings.push({ message, ...fields }) },
    { gatherMs: 1, firstGapMs: 1, maxGapMs: 1, retryMs: [1, 1], stopMs: 20_000, ...timing },
  );
  cleanUp(t, mailer.stop);
  const tell = (event = "held", post = 1) => mailer.notify(event, { topic: 1, post }, `text ${post}`);
  return {
    tell,
    stop: mailer.stop,
    warnings,
    givenUp: () => warnings.filter(({ message }) => /not sent/.test(message)),
  };
}

/** Until the returned function is called, no pause that can be aborted ends. Alerts are gathered in such pauses. */
function holdPauses(t) {
  let end;
  const ended = new Promise((resolve) => {
    end = resolve;
  });
  const { setTimeout } = timers;
  const held = t.mock.method(timers, "setTimeout", (ms, value, options) =>
    options?.signal ? ended : setTimeout(ms, value, options),
  );
  syncBuiltinESMExports();
  function endPauses() {
    held.mock.restore();
    syncBuiltinESMExports();
    end();
  }
  cleanUp(t, endPauses);
  return endPauses;
}

test("words that are erased or edited while their alert waits are not sent", async (t) => {
  const { url, mails } = await startSmtp(t);
  const { webhook_url, bodies } = await startWebhook(t, 200);
  const site = await startForum(t, { files, settings: { ...mailTo(url), webhook_url, moderation: "all" } });
  const endPauses = holdPauses(t);
  const links = [];
  for (const content of ["my phone number", "my home town", "this stays"])
    links.push(await site.post("/00001", { content }));
  await site.send(links[0].replace("status", "delete"), {});
  site.clock.ahead += 10;
  await site.post(links[1].replace("status", "edit"), { content: "somewhere" });
  endPauses();
  await eventually(() => assert.ok(mails.length > 0 && bodies.length > 0));
  for (const { text } of [mails[0], bodies[0]]) {
    assert.match(text, /this stays.*somewhere/s);
    assert.doesNotMatch(text, /phone|town/);
  }
});

// These mostly wait, for the SMTP server's greeting or for a mail to be gathered.
describe("mail", { concurrency: true }, () => {
  test("posts and reports reach mail and webhook, with links to the desk and no visitor's text in a header", async (t) => {
    const [{ mails, url }, { bodies, webhook_url }] = [await startSmtp(t), await startWebhook(t, 204)];
    const settings = { ...mailTo(url, `${A}, Bea <${B}>, A@Example.org`), webhook_url, alert_on: "all" };
    const site = await startForum(t, { files, settings: { ...settings, base_url: "https://f.example/talk/" } });
    await Promise.all([
      site.post("00001", { content: "Grüße\r\n.\r\nBcc: eve@example.org\n<b>https://spam.example</b>" }),
      site.send("report/00001/00001", { reason: "rude" }),
    ]);
    await eventually(() => assert.ok(mails.length > 0 && bodies.length > 0));
    await site.stop();
    const [{ raw, text, html, subject, recipients, secure, user }] = mails;
    assert.deepEqual(
      [recipients.map((to) => to.toLowerCase()), secure, user, html],
      [[A, B], true, "forum", undefined],
    );
    assert.equal(subject, "[Engawa] Reports: 1 · New posts: 1");
    assert.doesNotMatch(raw.split("\r\n\r\n")[0], /eve|rude|spam|Bcc/);
    assert.match(text, /^> Grüße \. Bcc: .*spam．example.*\nhttps:\/\/f\.example\/talk\/mod\/item\/00001\/00002$/m);
    assert.match(text, /^> rude\nhttps:\/\/f\.example\/talk\/mod\/item\/00001\/00001$/m);
    assert.match(bodies[0].text, /posted 00001\/00002: Grüße/);
    assert.doesNotMatch(site.logged.join(""), /SECRET/);
  });

  test("by default a public post tells nobody, and stopping sends what waits, in the forum's language", async (t) => {
    const { mails, url } = await startSmtp(t);
    const site = await startForum(t, { files, settings: { ...mailTo(url), enable_maptcha: false, language: "de" } });
    await site.post("/00001", { content: "public" });
    await site.send("/report/00001/00001", { reason: "rude" });
    await site.stop();
    assert.deepEqual(
      mails.map(({ subject }) => subject),
      ["[Engawa] Meldungen: 1"],
    );
  });

  test("after the first mail a flood makes one more, in which a held item is quoted before mere news", async (t) => {
    const { mails, url } = await startSmtp(t);
    const { tell, stop } = startMailer(t, url, A, { firstGapMs: 60_000 });
    tell();
    await eventually(() => assert.equal(mails.length, 1));
    for (let post = 1; post <= 1000; post++) {
      tell("posted", post);
      if (post % 200 === 0) await new Promise((resolve) => setTimeout(resolve, 5));
    }
    tell("held", 1001);
    await stop();
    assert.deepEqual(
      mails.map(({ subject }) => subject),
      ["[Engawa] mail.held 1", "[Engawa] mail.held 1 · mail.posted 1000"],
    );
    assert.equal(mails[1].text.match(/^> /gm).length, 20);
    assert.match(mails[1].text, /> text 1001\nhttp:\/\/127.0.0.1:9393\/mod\/item\/00001\/01001\n.*mail.more 981/s);
  });

  test("only a deferred recipient is tried again, and nobody gets a mail twice", async (t) => {
    const { mails, url } = await startSmtp(t, { answers: { [B]: [451], [C]: [550] } });
    const { tell, stop, givenUp } = startMailer(t, url, `${A},${B},${C}`);
    tell();
    await eventually(() => assert.equal(mails.length, 2));
    await stop();
    assert.deepEqual(
      mails.map(({ recipients }) => recipients),
      [[A], [B]],
    );
    assert.equal(mails[0].messageId, mails[1].messageId);
    assert.deepEqual(
      givenUp().map(({ recipient, cause }) => [recipient, cause]),
      [[C, "the recipient was refused (550)"]],
    );
  });

  test("when all are rejected each keeps its own verdict, and retries end", async (t) => {
    const answers = { [A]: [550], [B]: [451], data: [451, 452, 451] };
    const { mails, url } = await startSmtp(t, { answers });
    const { tell, givenUp } = startMailer(t, url, `${A},${B}`);
    tell();
    await eventually(() => assert.equal(givenUp().length, 2));
    assert.deepEqual(
      givenUp().map(({ recipient, cause }) => `${recipient} ${cause}`),
      [`${A} the recipient was refused (550)`, `${B} the mail was refused (452)`],
    );
    assert.deepEqual([mails, answers.data], [[], [451]]);
  });

  test("a password goes out without TLS only if the URL says ignoreTLS", async (t) => {
    const { host, logins, mails } = await startSmtp(t, { disabledCommands: ["STARTTLS"], allowInsecureAuth: true });
    const careful = startMailer(t, `smtp://${SMTP_LOGIN}${host}`, A);
    careful.tell();
    await careful.stop();
    assert.match(careful.givenUp()[0].cause, /no STARTTLS/);
    assert.deepEqual(logins, []);
    const asked = startMailer(t, `smtp://${SMTP_LOGIN}${host}?ignoreTLS=true`, A);
    asked.tell();
    await asked.stop();
    assert.deepEqual([logins, mails.length], [[{ secure: false }], 1]);
  });

  test("smtps speaks TLS from the start, and an unknown certificate gets no password", async (t) => {
    for (const [scheme, options] of [
      ["smtps", { secure: true }],
      ["smtp", {}],
    ]) {
      const { host, url, logins, mails } = await startSmtp(t, options);
      const mailers = [`smtp://${SMTP_LOGIN}${host}`, url].map((each) =>
        startMailer(t, each.replace("smtp", scheme), A),
      );
      for (const { tell } of mailers) tell();
      await Promise.all(mailers.map(({ stop }) => stop()));
      assert.match(mailers[0].givenUp()[0].cause, /certificate was not accepted/);
      assert.deepEqual([logins, mails.length], [[{ secure: true }], 1]);
    }
  });

  test("a server that says nothing does not hold up the stop, and the loss is logged", async (t) => {
    const host = await listen(
      t,
      net.createServer((socket) => socket.resume()),
    );
    const { tell, stop, warnings } = startMailer(t, `smtp://${host}`, A, { stopMs: 100 });
    tell();
    await stop();
    const message = "A mail to a moderator was not sent before the server stopped";
    assert.deepEqual(warnings, [{ message, recipient: A, cause: "time-out: the server did not answer", alerts: 1 }]);
  });

  test("the test command signs in over STARTTLS with a certificate that it checks", async (t) => {
    const [{ mails, host, cert }, { bodies, webhook_url }] = [await startSmtp(t), await startWebhook(t, 204)];
    const settings = { ...mailTo(`smtp://${SMTP_LOGIN}${host}`), webhook_url, base_url: "https://f.example/" };
    const { home, env } = placeForum(t, { files, settings });
    writeFiles(home, { "ca.pem": cert });
    const result = await run(process.execPath, [ENGAWA, "alerts", "test"], {
      env: { ...env, NODE_EXTRA_CA_CERTS: `${home}/ca.pem` },
    });
    assert.deepEqual(result, { code: 0, out: `Mail to ${A}: sent.\nWebhook: sent.\n`, err: "" });
    assert.deepEqual([mails[0].secure, mails[0].user], [true, "forum"]);
    for (const { text } of [mails[0], bodies[0]]) assert.match(text, /This is a test.*https:\/\/f.example\/mod\//s);
  });

  test("the test command says what failed, and no command shows a secret", async (t) => {
    const far = "c@bücher.example";
    const [{ url }, { webhook_url }] = [await startSmtp(t, { answers: { [far]: [550] } }), await startWebhook(t, 404)];
    const { tryCli, cli } = placeForum(t, { files, settings: { ...mailTo(url, `${A},${far}`), webhook_url } });
    const partly = await tryCli(["alerts", "test"]);
    assert.deepEqual([partly.code, partly.out.match(/.*sent/g)], [1, [`Mail to ${A}: sent`]]);
    assert.match(
      partly.err,
      /Mail to c@bücher.example failed: the recipient was refused \(550\).*\n.*Webhook failed: it answered 404/,
    );
    const wrong = await tryCli(["alerts", "test"], { env: { ENGAWA_SMTP_URL: url.replace("SECRET", "SECRET2") } });
    assert.match(wrong.err, /sign-in was refused \(535\)\. The server said: 535 \(secret\) is wrong/);
    assert.doesNotMatch(partly.err + wrong.err + (await cli("config")), /SECRET/);
    const unset = await placeForum(t, { files }).tryCli(["alerts", "test"]);
    assert.deepEqual([unset.code, /nothing to test/.test(unset.err)], [1, true]);
  });
});
