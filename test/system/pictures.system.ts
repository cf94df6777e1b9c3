import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { answerSum, checkPage, openPage } from "../support/browser.js";
import { eventually, topicFiles, writeFiles } from "../support/folders.js";
import { ENGAWA, mustRun, PASSWORD, placeForum, spawnServer, startProcess } from "../support/forum.js";
import {
  noise,
  photo,
  pictureFilesIn,
  postPicture,
  scene,
  sendAgain,
  sourcesOn,
  startWithPictures,
  tellingPhoto,
  upload,
} from "../support/pictures.js";

test("Chromium posts photos through a preview and a wrong sum, and exiftool finds nothing in them", async (t) => {
  const { site } = await startWithPictures(t, { pictures: "held" });
  const originals = {
    "a.jpg": await tellingPhoto(1600, 1200),
    "b.png": await scene(2, 900, 3000).png().toBuffer(),
    "c.webp": await scene(4).ensureAlpha(0.5).webp().toBuffer(),
  };
  writeFiles(site.home, originals);
  const chosen = Object.keys(originals).map((name) => `${site.home}/${name}`);
  await mustRun("exiftool", [
    "-overwrite_original",
    "-GPSLatitude=51.5",
    "-XMP:Creator=SECRET",
    "-Comment=SECRET",
    "-IPTC:City=SECRET",
    ...chosen,
  ]);
  const tagsOf = async (files) =>
    JSON.parse(await mustRun("exiftool", ["-json", "-G", "-a", "-u", ...files])).map((tags) =>
      Object.keys(tags).join(" "),
    );
  for (const tags of await tagsOf(chosen)) assert.match(tags, /^(?=.*GPSLatitude)(?=.*XMP:Creator)/);

  const page = await openPage(t, { httpCredentials: { username: "mod", password: PASSWORD } });
  const pressing = (selector) => async () => (await Promise.all([page.waitForNavigation(), page.click(selector)]))[0];
  const widthsOf = (selector) =>
    page.$$eval(selector, (images) =>
      Promise.all(
        images.map((image) => {
          image.scrollIntoView();
          return image.decode().then(() => image.naturalWidth);
        }),
      ),
    );
  await checkPage(page, () => page.goto(`${site.url}00001`));
  await page.setInputFiles("#picture", chosen);
  await page.fill("#picture_description", "A yew hedge");
  await checkPage(page, pressing("[name=preview]"));
  assert.equal((await widthsOf(".preview img")).length, 3);
  await page.fill("#answer", "99");
  await checkPage(page, pressing(".primary"));
  await answerSum(page);
  await checkPage(page, pressing(".primary"));
  assert.equal((await widthsOf(".card img"))[0], 632);
  await checkPage(page, pressing("text=/^Edit$/"));

  await checkPage(page, () => page.goto(`${site.url}mod/`));
  const blurs = () =>
    page.$$eval(".pictures img", (images) =>
      images.filter((image) => image.checkVisibility()).map((image) => getComputedStyle(image).filter.slice(0, 4)),
    );
  assert.deepEqual(await blurs(), ["blur", "blur", "blur"]);
  await page.click(".blurred summary");
  assert.deepEqual(await blurs(), ["none", "blur", "blur"]);
  await pressing("button.primary")();
  await checkPage(page, () => page.goto(`${site.url}00001`));
  await pressing("article .pictures a")();
  assert.deepEqual(await widthsOf("img"), [1600]);

  const stored = await tagsOf(pictureFilesIn(site.folder).map((name) => `${site.folder}/topics/00001/${name}`));
  assert.equal(stored.length, 6);
  for (const tags of stored) assert.doesNotMatch(tags, /EXIF|GPS|XMP|IPTC|ICC|Comment|Warning|Trailer/);
  assert.match(await mustRun("lynx", ["-dump", `${site.url}00001`]), /A yew hedge/);
});

test("a picture is whole on any screen, or says that it is cut and leads to the rest", async (t) => {
  const { site } = await startWithPictures(t);
  const sized = (width, height) => scene(2, width, height).png().toBuffer();
  const [phone, long, wide] = await Promise.all([sized(1170, 2532), sized(1080, 9000), sized(9000, 1080)]);
  for (const picture of [phone, long, wide, [phone, long, wide]]) await postPicture(site, "/00001", { picture });
  const page = await openPage(t);
  await checkPage(page, () => page.goto(`${site.url}00001`));
  for (const width of [320, 390, 1400]) {
    await page.setViewportSize({ width, height: 800 });
    const shown = await page.$$eval(".pictures img", async (images) => {
      const states = [];
      for (const image of images) {
        image.scrollIntoView();
        await image.decode();
        const stretch = image.clientWidth / image.clientHeight / (image.naturalWidth / image.naturalHeight);
        const isWhole = Math.abs(stretch - 1) < 0.05 || getComputedStyle(image).objectFit === "contain";
        states.push(image.closest("a").textContent || (isWhole ? "whole" : "cut in silence"));
      }
      return states;
    });
    const expected = ["whole", "Cut off here. See the whole picture", "whole"];
    assert.deepEqual(shown, [...expected, ...expected]);
  }
});

test("after a decoder has died the same form can be sent again, and none outlives its server", async (t) => {
  const server = await spawnServer(
    t,
    placeForum(t, { files: topicFiles(1, "T", ["a"]), settings: { pictures: "on" } }),
  );
  const { pid } = server.child;
  const decoder = () => Number(fs.readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8"));
  await postPicture(server, "/00001", { picture: await photo() });
  assert.doesNotMatch(fs.readFileSync(`/proc/${pid}/maps`, "utf8"), /vips/);

  const ticksUsed = () => Number(fs.readFileSync(`/proc/${decoder()}/stat`, "utf8").split(" ")[13]);
  const [picture, before] = [await noise(2400, 2400).ensureAlpha(0.5).png().toBuffer(), ticksUsed()];
  const refusal = upload(server, "/00001", { content: "Kept", picture });
  await eventually(() => assert.ok(ticksUsed() > before + 10));
  process.kill(decoder(), "SIGKILL");
  assert.deepEqual([(await refusal).status, (await refusal).$("#content").val()], [503, "Kept"]);
  assert.match((await refusal).$(".refused").text(), /try again/i);
  await eventually(() => assert.match(server.output(), /decodes pictures ended \(SIGKILL\)/));

  assert.equal((await sendAgain(server, await refusal)).status, 303);
  assert.equal(sourcesOn(await server.get("/00001")).length, 2);
  const second = decoder();
  await server.stop("SIGKILL");
  const isRunning = () =>
    fs.existsSync(`/proc/${second}`) && !/State:\s+Z/.test(fs.readFileSync(`/proc/${second}/status`, "utf8"));
  await eventually(() => assert.ok(!isRunning()));
});

test("the demo shows the picture that it draws", async (t) => {
  const { match } = await startProcess(
    t,
    [process.execPath, ENGAWA, "demo"],
    { env: { ENGAWA_PORT: "0", TMPDIR: placeForum(t).home } },
    /at (http\S+)/,
  );
  const page = await openPage(t);
  await page.goto(match[1]);
  await page.click("text=A rain gauge");
  assert.equal(
    await page.$eval("article img", (image) => {
      image.scrollIntoView();
      return image.decode().then(() => image.naturalWidth);
    }),
    750,
  );
});
