// The page, as a user meets it. `.ci/browser` runs this.

import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { pageTest, url } from "./harness.js";

const lb = (name, value) =>
  `name = "${name}"\n%%\n{ r1 := x; y := ${value} } ||| { r2 := y; x := r2 }\n%%\nallow (r1 = 1 && r2 = 1)`;
const ENDLESS = `${Array(16).fill("{ FADD(x, 1) }").join(" ||| ")} %% forbid (x = 0)`;

const editor = (page, name = "Litmus test") => page.getByRole("textbox", { name, exact: true });
const button = (page, name) => page.getByRole("button", { name });
const heading = (page, name) => page.getByRole("heading", { name, exact: true });
const graph = (page) => page.getByRole("img", { name: "Graph" }).locator("svg");
const focused = (page) =>
  page.evaluate(() => document.activeElement.ariaLabel ?? document.activeElement.textContent);

async function enter(page, name, value = "1") {
  await editor(page).fill(lb(name, value));
  await heading(page, name).waitFor();
}

async function downloaded(page, control) {
  const [download] = await Promise.all([page.waitForEvent("download"), control.click()]);
  return {
    name: download.suggestedFilename(),
    text: await readFile(await download.path(), "utf8"),
  };
}

pageTest("a typed test gets its verdicts, and a state its graph", async (page) => {
  await editor(page).clear();
  await editor(page).pressSequentially(lb("typed", "r1 - r1 + 1"));
  await heading(page, "typed").waitFor();
  await button(page, "Claim 1 under pwt-c11: reachable, claim holds").waitFor();
  await button(page, "Claim 1 under rc11: unreachable, claim fails").waitFor();
  await page.getByRole("status").getByText("pwt-c11: 3 states, reachable").waitFor();
  assert.equal(await page.locator("#test-editor .token-keyword").last().textContent(), "allow");

  await button(page, "r1=1 r2=1 under pwt-c11: allowed").click();
  await heading(page, "r1=1 r2=1 under pwt-c11").waitFor();
  assert.match(await graph(page).textContent(), /W y 1/);
  assert.ok((await graph(page).boundingBox()).height > 100);

  await button(page, "r1=1 r2=1 under rc11: forbidden").click();
  await heading(page, "r1=1 r2=1 under rc11").waitFor();
  assert.match(await page.locator("#explanation .report").textContent(), /forbidden/i);

  await enter(page, "thin air", "r1");
  await button(page, "Claim 1 under pwt-c11: unreachable, claim fails").waitFor();
  assert.equal(await graph(page).count(), 0);
});

pageTest("pwt-scoped can be taken without its repairs", async (page) => {
  await editor(page).fill(
    "{ x := 1; fence(rel, gpu); y := 1 } ||| { r1 := y; fence(acq, gpu); r2 := x }\n%%\nallow (r1 = 1 && r2 = 0)",
  );
  await button(page, "Claim 1 under pwt-scoped: unreachable, claim fails").waitFor();
  const panel = page.locator("#test-panel");
  await panel.locator("summary", { hasText: "Options" }).click();
  await panel.getByLabel("pwt-scoped without its repairs").check();
  await button(page, "Claim 1 under pwt-scoped: reachable, claim holds").waitFor();
  await page.reload();
  await button(page, "Claim 1 under pwt-scoped: reachable, claim holds").waitFor();
});

pageTest("a test named <script> stays text", async (page) => {
  const name = "<script>alert(1)</script><img src=x onerror=alert(2)>";
  const isText = async () =>
    assert.equal(await page.locator("body script, main img, dialog img").count(), 0);
  await enter(page, name);
  assert.equal(await page.title(), `${name} · thinair`);
  await button(page, "r1=1 r2=1 under pwt-c11").click();
  await graph(page).waitFor();
  assert.ok((await page.locator("#explanation .report").textContent()).includes(name));
  await isText();
  const svg = await downloaded(page, button(page, "Download as SVG"));
  assert.doesNotMatch(svg.name + svg.text, /<script|<img/);

  await button(page, "Examples").click();
  await button(page, /^iriw/).click();
  await button(page, "Examples").click();
  await page.getByRole("dialog").getByText(name, { exact: true }).waitFor();
  await isText();
});

pageTest("an error is marked at its line and column, and greys the old results", async (page) => {
  await editor(page).fill("x := 1;\n/* 𝔵 */ y := ) + 1");
  await button(page, "Error at line 2, column 14").click();
  assert.equal(await page.locator("#test-editor mark.error").textContent(), ")");
  assert.equal(await page.locator("#test-editor .line").nth(1).getAttribute("class"), "line error");
  assert.equal(
    await editor(page).evaluate((area) => area.value.slice(area.selectionStart, area.selectionEnd)),
    ")",
  );
  assert.equal(await editor(page).getAttribute("aria-invalid"), "true");
  assert.equal(await page.locator("#results .outdated table").count(), 1);
  await enter(page, "mended");
  assert.equal(await page.locator("mark, #results .outdated").count(), 0);
});

pageTest("a search that is cut short is unknown, and typing abandons it", async (page) => {
  const full = page.waitForRequest((request) => request.postDataJSON()?.options.timeout === 10);
  await editor(page).fill(ENDLESS);
  await button(page, "Claim 1 under pwt-c11: unknown").waitFor();
  assert.doesNotMatch(await page.locator("#results").textContent(), /forbidden|unreachable|holds/);
  const request = await full;
  await Promise.all([
    page.waitForEvent("requestfailed", (failed) => failed === request),
    enter(page, "quick"),
  ]);
});

pageTest("a long table says that it is truncated", async (page) => {
  await editor(page).fill(
    ["{ x := 1 }", ...Array.from({ length: 9 }, (_, n) => `{ r${n} := x }`)].join(" ||| "),
  );
  await page.getByText(/Only \d+ of 512 states are shown/).waitFor();
});

pageTest("a link holds the test, the models and the options", async (page) => {
  await page.getByRole("checkbox", { name: "your.cat" }).check();
  await editor(page, "Your model").fill("acyclic po | rf");
  await page.locator("#test-panel summary").click();
  await page.getByLabel("States show").selectOption("all");
  await enter(page, "shared ∧ 𝔵");
  await button(page, "Copy link").click();
  await button(page, "Copied").waitFor();
  const link = await page.evaluate(() => navigator.clipboard.readText());

  const context = await page.context().browser().newContext();
  const other = await context.newPage();
  await other.goto(link);
  await button(other, "r1=1 r2=1 x=1 y=1 under your.cat: forbidden").waitFor();
  assert.equal(await editor(other).inputValue(), lb("shared ∧ 𝔵", "1"));
  await context.close();

  for (const damaged of [link.slice(0, -9), `${url}#v1.${btoa('{"models":7}')}`]) {
    await page.goto(damaged);
    await page.getByRole("alert").getByText("This link is damaged").waitFor();
    assert.equal(await editor(page).inputValue(), lb("shared ∧ 𝔵", "1"));
    await button(page, "Dismiss").click();
  }
});

pageTest("an MRD model shows its values, takes others, and a link holds them", async (page) => {
  const [results, values] = [
    page.locator("#results"),
    page.getByRole("textbox", { name: "Values in MRD models" }),
  ];
  await page.getByRole("checkbox", { name: "mrd-c11", exact: true }).check();
  await enter(page, "seven", "7");
  await results.getByText("mrd-c11 — Values, inferred: 0, 7.").waitFor();
  await button(page, "r1=7 r2=7 under mrd-c11: allowed").click();
  assert.match(await graph(page).textContent(), /W y 7/);
  await page.waitForURL((address) =>
    atob(address.hash.slice(4).replace(/[-_]/g, "A")).includes("seven"),
  );
  const before = JSON.parse(Buffer.from(new URL(page.url()).hash.slice(4), "base64url"));

  await page.locator("#test-panel summary").click();
  await values.fill("0, one");
  await results.getByText("must be integers").waitFor();
  await values.fill("0, 1");
  await results.getByText("y can hold 7, which no read returns").waitFor();
  await button(page, "r1=7 r2=7 under mrd-c11: not within bound").click();
  await page.locator("#explanation .report").getByText("within the range of values").waitFor();
  await page.getByRole("checkbox", { name: "pwt-c11.cat" }).check();
  await page.getByRole("combobox", { name: "sdep in .cat models" }).selectOption("smrd");
  await button(page, "r1=7 r2=7 under pwt-c11.cat: not within bound").waitFor();
  await button(page, "Copy link").click();
  await button(page, "Copied").waitFor();

  const context = await page.context().browser().newContext();
  const other = await context.newPage();
  await other.goto(await page.evaluate(() => navigator.clipboard.readText()));
  await other.getByText("mrd-c11, pwt-c11.cat — Values: 0, 1.").waitFor();
  await context.close();

  const older = Buffer.from(JSON.stringify({ ...before, range: undefined }));
  await page.goto(`${url}#v1.${older.toString("base64url")}`);
  await button(page, "r1=7 r2=7 under mrd-c11: allowed").waitFor();
});

pageTest("what was typed outlives a reload and an example", async (page) => {
  await enter(page, "first");
  await page.waitForURL(/#v1/);
  await editor(page).fill(lb("mine", "2"));
  await page.reload();
  await heading(page, "mine").waitFor();
  await button(page, "Examples").click();
  await page.getByRole("searchbox").fill("publishes plain data");
  await button(page, /^publish/).click();
  await button(page, "Claim 1 under rc11: always true").waitFor();
  await page.reload();
  await button(page, "Examples").click();
  await button(page, /^mine/).click();
  assert.equal(await editor(page).inputValue(), lb("mine", "2"));
});

pageTest(
  "the keyboard alone leads from the editor to a graph and to the other tab",
  async (page) => {
    await editor(page).focus();
    const text = await editor(page).inputValue();
    for (let presses = 0; !(await focused(page)).startsWith("allow ("); presses++) {
      assert.ok(presses < 30, "Tab does not reach the table");
      await page.keyboard.press("Tab");
    }
    assert.equal(await editor(page).inputValue(), text);
    for (const key of ["Control+End", "ArrowLeft", "ArrowUp", "Enter"])
      await page.keyboard.press(key);
    assert.equal(await focused(page), "r1=0 r2=1 under rc11: allowed");
    assert.equal(
      await page.evaluate(() => getComputedStyle(document.activeElement).outlineStyle),
      "solid",
    );
    await graph(page).waitFor();
    await page.keyboard.press("Tab");
    assert.equal(await focused(page), "Download as Text");

    await page.getByRole("tab", { selected: true }).press("ArrowRight");
    await editor(page, "Source").waitFor();
  },
);

pageTest("the refinement tab says yes and no", async (page) => {
  const pane = page.locator("#refinement");
  await page.getByRole("tab", { name: "Refinement" }).click();
  await editor(page, "Source").fill("x := 1; x := 2");
  await editor(page, "Target").fill("x := 2");
  await pane.getByText("No: the target does not refine").waitFor();
  await page.getByLabel("Allow dead stores").check();
  await pane.getByText("with elimination").waitFor();
  assert.equal(
    JSON.parse((await downloaded(page, button(pane, "Download as JSON"))).text).holds,
    true,
  );
  await editor(page, "Target").fill("x :=");
  await page.locator("#target-editor mark.error").waitFor();
});

pageTest("the refinement tab has the forms of mrd", async (page) => {
  const pane = page.locator("#refinement");
  await page.getByRole("tab", { name: "Refinement" }).click();
  await editor(page, "Source").fill("r1 := x; r2 := y");
  await editor(page, "Target").fill("r2 := y; r1 := x");
  await page.getByLabel("Fragments under").selectOption("mrd");
  await pane.getByText("common prefix preservation").waitFor();
  await page.getByLabel("Divergence").selectOption("register-order");
  await pane.getByText("not proved sound").waitFor();
  await page.getByLabel("Compare whole programs").check();
  await page.locator("#refine-settings select:visible").first().selectOption("mrd");
  await pane.getByText("Whole-program refinement").waitFor();
  await page.getByLabel("Only writes to").fill("x");
  await pane.getByText("Observational refinement").waitFor();
});

pageTest("the test and its table can be downloaded", async (page) => {
  await enter(page, "a/b");
  assert.deepEqual(await downloaded(page, button(page, "Download the test")), {
    name: "a-b.lit",
    text: lb("a/b", "1"),
  });
  assert.match(
    (await downloaded(page, button(page, "Download as CSV"))).text,
    /forbidden,forbidden,allowed/,
  );
});

pageTest(
  "a narrow, dark screen is followed, and the theme can be overridden",
  async (page) => {
    const brightness = () =>
      page.evaluate(() => Number(getComputedStyle(document.body).backgroundColor.match(/\d+/)));
    assert.ok((await brightness()) < 50);
    await button(page, "r1=1 r2=1 under pwt-c11").click();
    await graph(page).waitFor();
    assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
    await page.getByLabel("Theme").selectOption("light");
    await page.reload();
    await heading(page, "LB").waitFor();
    assert.ok((await brightness()) > 200);
  },
  { colorScheme: "dark", viewport: { width: 380, height: 720 } },
);

pageTest("a PTX test turns the scoped model on, and its graph has boxes", async (page) => {
  await button(page, "Examples").click();
  await button(page, /^handover/).click();
  await button(page, "1:r1=1 under pwt-scoped: allowed").click();
  assert.match(await graph(page).textContent(), /gpu 0.*cta 0.*cta 1/s);
  assert.equal(await page.locator("#test-editor .token-operation").first().textContent(), "st");
  await page.getByText("sc, rc11, pwt-c11 — Scopes ignored").waitFor();
});

pageTest("a schedule can be stepped through, and an edit withdraws it", async (page) => {
  const card = page.locator("#schedule");
  await enter(page, "stepped");
  await button(page, "r1=1 r2=1 under pwt-c11").click();
  await button(page, "Step through it").click();
  await card.getByText("0 of 4 steps").waitFor();
  await card.getByText("Futures left: {3 ≺ 4}").waitFor();
  await button(page, "Step forward").click();
  await card.getByText("Thread 0 runs 2 as W y 1, ahead of 1.").waitFor();
  await card.getByText("y: 0 (T1) → 1 (T0)").waitFor();
  for (let step = 0; step < 4; step++) await page.keyboard.press("Enter");
  await card.getByText("4 of 4 steps").waitFor();
  assert.match(await card.locator(".report").textContent(), /r1=1 r2=1/);
  await button(page, "Step back").click();
  assert.match(await card.locator("li[aria-current]").textContent(), /4: x := r2/);

  await editor(page).fill("%% { r1 := x; y := r1 } ||| { r2 := y; x := r2 } %% allow (r1 = 1)");
  await card.waitFor({ state: "hidden" });
  await button(page, "Claim 1 under pwt-c11: unreachable").click();
  await button(page, "Step through it").click();
  await card.getByText("No schedule reaches").waitFor();
});
