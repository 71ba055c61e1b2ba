// Drives the built examples in headless Chromium. `.ci/browser` builds them and runs this.
// With SCREENSHOT set to a path, it also takes the picture for the docs.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { after, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { chromium } from "playwright-core";

const built = fileURLToPath(new URL("../../../target/chat/", import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), "ml5-browser-"));
const servers = [];
const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM,
  ignoreDefaultArgs: ["--disable-back-forward-cache"],
  args: ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
});

after(async () => {
  servers.forEach((server) => server.kill("SIGKILL"));
  await browser.close();
  rmSync(scratch, { recursive: true });
});

async function serve(name, { host = "127.0.0.1:0", database = "unused" } = {}) {
  const env = { CHAT_DATABASE: join(scratch, database) };
  const server = spawn(join(built, "debug", name), [join(built, name), host], { env, stdio: ["ignore", "pipe", "inherit"] });
  servers.push(server);
  for await (const line of createInterface(server.stdout)) {
    const url = new URL(line.split(" ").pop());
    const stop = (signal) => (server.kill(signal), once(server, "exit"));
    return { url: url.href, host: url.host, stop, status: async () => (await fetch(`${url}status`)).text() };
  }
  assert.fail(`${name} did not start`);
}

/** A page whose `faults` are what it has logged as errors, apart from failures to connect. */
async function open(url, cookies = []) {
  const page = await browser.newPage({ viewport: { width: 900, height: 440 } });
  page.faults = [];
  page.on("pageerror", (error) => page.faults.push(error.message));
  page.on("console", (entry) => {
    if (entry.type() === "error" && !/WebSocket connection|Failed to load/.test(entry.text())) page.faults.push(entry.text());
  });
  await page.context().addCookies(cookies.map((cookie) => ({ ...cookie, url })));
  await page.goto(url);
  return page;
}

/** The bound only turns a hang into a failure. */
async function eventually(look, expected) {
  for (let tries = 600; ; tries--) {
    const actual = await look();
    try {
      return assert.deepEqual(actual, expected);
    } catch (failure) {
      if (tries === 0) throw failure;
    }
    await sleep(50);
  }
}

const shows = (page, selector, texts) => eventually(() => page.locator(selector).allTextContents(), texts);

async function submit(page, field, text) {
  await page.fill(field, text);
  await page.press(field, "Enter");
}

async function enter(server, name) {
  const page = await open(server.url);
  await submit(page, "#name", name);
  await shows(page, "#state", ["online"]);
  return page;
}

test("a bundle has none of the server's code", () => {
  const [server, bundle] = ["debug/chat", "chat/app_bg.wasm"].map((path) => readFileSync(join(built, path)));
  // From a #[world] function, from ML5 code that only a `get` reaches, and from a dependency.
  for (const marker of ["INSERT INTO chat_messages", "There is no such room.", "SQLite format 3"]) {
    assert.deepEqual([server.includes(marker), bundle.includes(marker)], [true, false], marker);
  }
  assert.deepEqual([server, bundle].map((build) => build.includes("That was not sent.")), [false, true]);
});

test("a bundle has only the parts of the runtime that its page uses", () => {
  const pages = ["minimal", "open", "chat", "checks"];
  const bundles = pages.map((name) => readFileSync(join(built, name, "app_bg.wasm")));
  const having = (marker) => pages.filter((_, index) => bundles[index].includes(marker));
  // Each is from an error of that part.
  assert.deepEqual(having("only named fields can be added or removed"), ["open", "chat", "checks"]);
  assert.deepEqual(having("gave this handle out at another type"), ["chat", "checks"]);
  assert.deepEqual(having("is running too many calls from this peer"), ["chat", "checks"]);
  assert.deepEqual(having("it needs no relay"), []);
  assert.deepEqual(having("has too many streams open"), ["checks"]);

  // Nor has it the open functions that it never calls, or their types.
  assert.deepEqual(having("open::call_back"), ["open"]);
  assert.deepEqual(["never_called", "field_of_an_unused_type"].flatMap(having), []);
});

test("a minimal client works, and takes less than 100 KB gzipped", async (t) => {
  const gzipped = (name, file) => gzipSync(readFileSync(join(built, name, file)), { level: 9 }).length;
  const size = (name) => gzipped(name, "app_bg.wasm") + gzipped(name, "app.js");
  t.diagnostic(`gzipped, wasm and JavaScript: minimal ${size("minimal")} bytes, open ${size("open")} bytes, chat ${size("chat")} bytes`);
  const page = await open((await serve("minimal")).url);
  await eventually(async () => (await page.click("button"), page.textContent("button")), "Hello, browser");
  assert.ok(size("minimal") < 100_000, `it takes ${size("minimal")} bytes`);
});

test("a page that only calls open functions understands a newer server", async () => {
  const server = await serve("open");
  const page = await open(server.url);
  const count = "the result of the function `open::count`";
  await shows(page, "li", [
    "36",
    `Version: 1200 does not fit: ${count} is \`u64\` at \`server\`, but \`u8\` at \`client\``,
    `Version: ${count} is \`NONE\` at \`server\`, but \`u8\` at \`client\``,
    'Version: the build of `server` has no open function `open::removed`; if it was renamed, keep its old name with `name = "open::removed"`',
    "Exception: uncaught exception Fail: on purpose",
    "Exception: uncaught exception Busy",
    "Version: the build of `client` does not have the block at open/src/newer.rs:48: its code, or the name of a function or parameter that it uses, differs between the two builds",
    "tea and cake; unknown; no note",
  ]);
  await eventually(server.status, "1 connections, 0 handles");
  assert.deepEqual(page.faults, []);
});

test("the runtime behaves in a browser as it does elsewhere", async () => {
  const { url } = await serve("checks");
  const page = await open(url, [{ name: "theme", value: "grün" }, { name: "user", value: "ann", httpOnly: true }]);
  await shows(page, "li", [
    "cookie: ann",
    "large: true",
    "too large: NotRun",
    "nested: 50",
    "concurrent: 999000",
    "streams: 5000100",
    "deep: 200000",
    "endless loop: Timeout",
    "endless sleep: Timeout",
    "deadline: Timeout",
    "exception: caught",
    "not send: 7",
    "missing element: Fail",
    "bad selector: Fail",
    "checkbox: true false",
    "no checkbox: Fail",
    "done: yes",
  ]);
  await page.click("a");
  await eventually(() => page.faults.map((fault) => /handler failed.*on purpose/.test(fault)), [true]);
  assert.equal(page.url(), url);

  const opens = (url) =>
    new Promise((resolve) => Object.assign(new WebSocket(url), { onopen: () => resolve(true), onerror: () => resolve(false) }));
  const socket = `${url.replace("http", "ws")}ml5`;
  const otherSite = await open((await serve("minimal")).url);
  assert.deepEqual([await page.evaluate(opens, socket), await otherSite.evaluate(opens, socket)], [true, false]);
});

test("a page outlasts what browsers do to pages", async (t) => {
  const page = await open((await serve("checks")).url, [{ name: "user", value: "ann" }]);
  await shows(page, "output", ["ready"]);

  await t.test("a dialog stays open for longer than silence_time", async () => {
    page.once("dialog", (dialog) => sleep(4000).then(() => dialog.accept()));
    await page.click("#ask");
    await shows(page, "output", ["yes"]);
  });

  await t.test("an upload needs no timer, since a hidden tab's are slowed down", async () => {
    await page.evaluate(() => {
      window.realTimeout = setTimeout;
      window.setTimeout = () => 0;
      // Anything that arrives wakes the writer, so heartbeats would slowly do the job too.
      window.wakings = { empty: 0, other: 0 };
      const { get } = Object.getOwnPropertyDescriptor(MessageEvent.prototype, "data");
      Object.defineProperty(MessageEvent.prototype, "data", {
        get() {
          wakings[get.call(this)?.byteLength === 0 ? "empty" : "other"]++;
          return get.call(this);
        },
      });
      document.querySelector("#upload").click();
    });
    await shows(page, "output", [`${12 << 20}`]);
    assert.ok((await page.evaluate(() => wakings.empty)) >= 12);
    await page.evaluate(() => void (window.setTimeout = realTimeout));
  });

  await t.test("the application hears that Back has restored it, and can call again", async () => {
    // Playwright loses track of a page that is restored.
    const session = await page.context().newCDPSession(page);
    const run = (expression) => session.send("Runtime.evaluate", { expression }).then(({ result }) => result.value, () => {});
    await run(`location.href = "/away"`);
    await eventually(() => run("document.readyState + document.body.textContent"), "completeAway");
    await run("history.back()");
    await eventually(() => run(`document.querySelector("output").textContent`), "restored");
  });
});

test("the chat", async (t) => {
  let server = await serve("chat", { database: "chat" });
  const markup = `<img src=x onerror="document.title='run'"> &amp; ü 🦀`;
  const said = [];
  const say = async (page, text, ...hearers) => {
    await submit(page, "#text", text);
    said.push(text);
    for (const hearer of [page, ...hearers]) await shows(hearer, "#log p", said);
  };
  const [ann, bob] = [await enter(server, "Ann"), await enter(server, "<b>Bob</b>")];

  await t.test("no entry from JavaScript runs the static constructors again", () => {
    const exports = (name) => WebAssembly.Module.exports(new WebAssembly.Module(readFileSync(join(built, name, "app_bg.wasm"))));
    const isWrapped = (name) => exports(name).some(({ name }) => name.endsWith("command_export"));
    // Only the chat has the linker's flag.
    assert.deepEqual(["chat", "minimal"].map(isWrapped), [false, true]);
  });

  await t.test("a message goes from one page to the other", async () => {
    await shows(ann, "#people b", ["Ann", "<b>Bob</b>"]);
    await say(ann, "Hello", bob);
    await shows(bob, "#log b", ["Ann"]);
  });

  await t.test("markup stays text", async () => {
    await say(bob, markup, ann);
    assert.equal(await ann.locator("#log img, b b").count(), 0);
    assert.equal(await ann.title(), "ml5 chat");
  });

  await t.test("the server checks what it is sent", async () => {
    await submit(ann, "#text", "   ");
    await shows(ann, "#complaint", ["A message must have between 1 and 2000 characters."]);
  });

  await t.test("rooms are separate", async () => {
    await bob.click("#room-rust");
    await shows(ann, "#people b", ["Ann"]);
    await shows(bob, "#log p", []);
    await submit(bob, "#text", "Anyone here?");
    await say(ann, "Bob has left");
    await shows(bob, "#log p", ["Anyone here?"]);
    await bob.click("#room-lobby");
    await shows(bob, "#log p", said);
  });

  await t.test("a frozen page holds up no one, and catches up", async () => {
    const debugging = await bob.context().newCDPSession(bob);
    await debugging.send("Debugger.enable");
    const paused = new Promise((resolve) => debugging.once("Debugger.paused", resolve));
    await debugging.send("Runtime.evaluate", { expression: "setTimeout(() => { debugger; })" });
    await paused;
    for (const text of ["one", "two", "three"]) await say(ann, text);
    await debugging.detach();
    await shows(bob, "#log p", said);
  });

  await t.test("a closed page leaves the room and frees its handles", async () => {
    await eventually(server.status, "2 connections, 6 handles");
    await bob.close();
    await shows(ann, "#people b", ["Ann"]);
    await eventually(server.status, "1 connections, 3 handles");
  });

  const cy = await enter(server, "Cy");
  for (const signal of ["SIGKILL", "SIGINT"]) {
    await t.test(`both pages recover from a restart after ${signal}`, async () => {
      await server.stop(signal);
      for (const page of [ann, cy]) await shows(page, "#state", ["reconnecting"]);
      server = await serve("chat", { host: server.host, database: "chat" });
      for (const page of [ann, cy]) await shows(page, "#state", ["online"]);
      await eventually(async () => (await ann.locator("#people b").allTextContents()).sort(), ["Ann", "Cy"]);
      await say(cy, `Back after ${signal}`, ann);
      await eventually(server.status, "2 connections, 6 handles");
    });
  }

  await t.test("no page met an error", () => assert.deepEqual([ann, bob, cy].flatMap((page) => page.faults), []));
});

if (process.env.SCREENSHOT) {
  test("the picture", async () => {
    const server = await serve("chat", { database: "picture" });
    const pages = [];
    for (const name of ["Box", "Diamond", "Shamrock", "Ferris"]) pages.push(await enter(server, name));
    const lines = [
      [1, "I am a callback on some node. The server never says which."],
      [0, "And the whole conversation is one type-checked program?"],
      [2, "Both sides of it. <b>Markup</b> stays text, too."],
      [1, "Restart the server if you like. We will all be back."],
    ];
    await pages[3].click("#room-rust");
    for (const [index, [speaker, text]] of lines.entries()) {
      await submit(pages[speaker], "#text", text);
      await eventually(() => pages[0].locator("#log p").count(), index + 1);
    }
    await pages[0].screenshot({ path: process.env.SCREENSHOT });
  });
}
