// One server and one browser for all tests, and a fresh profile for each.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { after, test } from "node:test";
import { chromium } from "playwright-core";

const server = spawn(process.env.THINAIR, ["serve", "--port", "0"], {
  stdio: ["ignore", "pipe", "inherit"],
});
process.on("exit", () => server.kill());
export const [url] = await once(createInterface(server.stdout), "line");

const browser = await chromium.launch({
  executablePath: execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim(),
  args: ["--disable-gpu", "--disable-quic"],
});
after(async () => {
  await browser.close();
  server.kill();
});

/** A test on the loaded page. It also fails on any script error, dialog, breach of the CSP or outside request. */
export function pageTest(name, body, settings = {}) {
  test(name, async () => {
    const context = await browser.newContext({
      permissions: ["clipboard-read", "clipboard-write"],
      ...settings,
    });
    context.setDefaultTimeout(20_000);
    const mishaps = [];
    context.on("weberror", (error) => mishaps.push(`${error.error()}`));
    context.on("console", (message) => message.type() === "error" && mishaps.push(message.text()));
    context.on(
      "request",
      (request) => request.url().startsWith(url) || mishaps.push(request.url()),
    );
    context.on(
      "dialog",
      (dialog) => mishaps.push(`dialog: ${dialog.message()}`) && dialog.dismiss(),
    );
    try {
      const page = await context.newPage();
      await page.goto(url);
      await page.getByRole("heading", { name: "LB", exact: true }).waitFor();
      await body(page);
      assert.deepEqual(mishaps, []);
    } finally {
      await context.close();
    }
  });
}
