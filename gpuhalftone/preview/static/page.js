// Ties the controls, the picture and the server together.
"use strict";

/** Slow work waits so long after a draft, in case the user is still moving a control. */
const QUIET_MILLISECONDS = 80;
const STATES = { draft: "Draft: the true dots are coming", exact: "True dots" };

const byId = (id) => document.getElementById(id);
const viewer = new Viewer(byId("picture"), () => refresh());
let controls;
/** The last options that were right, as the message that asks about them. */
let good = null;
let version = 0;
let pageNumber = 0;
let hasNewOptions = false;
let isWanted = false;
let isRefreshing = false;
let slowWork = new AbortController();

function optionsChanged() {
  hasNewOptions = true;
  refresh();
}

/** Brings the picture up to date. Changes that come meanwhile are all met by one more round. */
async function refresh() {
  isWanted = true;
  slowWork.abort();
  if (isRefreshing || !controls) return;
  isRefreshing = true;
  while (isWanted) {
    isWanted = false;
    await reporting(async () => {
      if (hasNewOptions) await check();
      if (!good) return;
      const drafts = await Promise.all(layers().map((layer) => draw(layer, { draft: 1 })));
      setState(drafts.every(Boolean) ? "exact" : "draft");
      if (!isWanted) reporting(() => finish(layers().filter((_, at) => !drafts[at])));
    });
  }
  isRefreshing = false;
}

async function check() {
  hasNewOptions = false;
  const values = controls.values;
  try {
    const about = await (await ask("check", { message: { values, page: pageNumber } })).json();
    good = { values, page: about.page };
    version += 1;
    if (!values.method) controls.usualMethod = about.method;
    controls.refresh();
    controls.complain();
    showTrouble();
    describe(about);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    if (!hasNewOptions && !controls.complain(error.message)) showTrouble(error.message);
  }
}

function layers() {
  const dots = { kind: "dots", layer: byId("layer").value || "print" };
  return byId("compare").value === "off" ? [dots] : [dots, { kind: "original", layer: "original" }];
}

/** Fetches and shows the view, and returns whether it is exact. */
async function draw({ kind, layer }, query, signal) {
  const [view, asked] = [viewer.view, `${version} ${layer}`];
  const response = await ask("view", { query: { ...view, ...query, layer }, message: good, signal });
  const bitmap = await createImageBitmap(await response.blob());
  if (signal?.aborted) throw new Outdated();
  viewer.show(kind, bitmap, view, asked);
  byId("zoom").textContent = `Zoom ${Math.round(viewer.scale * 100)}%`;
  return response.headers.get("x-exact") === "1";
}

/** Replaces the drafts, and then learns what only the whole page can tell. */
async function finish(drafted) {
  const { signal } = (slowWork = new AbortController());
  await new Promise((resolve) => setTimeout(resolve, QUIET_MILLISECONDS));
  await Promise.all(drafted.map((layer) => draw(layer, {}, signal)));
  if (signal.aborted) return;
  setState("exact");
  const { coverage, warnings } = await (await ask("result", { message: good, signal })).json();
  const shares = coverage.map(([ink, share]) => `${ink} ${(100 * share).toFixed(1)}%`);
  byId("coverage").textContent = shares.length ? `Coverage: ${shares.join(" · ")}` : "";
  byId("warnings").replaceChildren(...warnings.map((text) => make("li", {}, text)));
}

function describe(about) {
  document.title = `${about.file} – gpuhalftone`;
  byId("file").textContent = about.file;
  byId("command").textContent = about.command;
  const dots = `${about.width.toLocaleString("en")} x ${about.height.toLocaleString("en")} dots`;
  byId("size").textContent = `${dots}, ${about.onPaper ?? "with no size on paper"}`;
  byId("coverage").textContent = "";
  byId("pager").hidden = about.pages.length < 2;
  offer(byId("page"), about.pages.map((number) => [number, number]));
  byId("page").value = about.page;
  const plates = about.plates.map((name, at) => [`${name} alone`, at]);
  offer(byId("layer"), [[plates.length ? "All inks" : "The print", "print"], ...plates]);
  viewer.setPage(about);
}

/** Gives a list new choices, and keeps the chosen one if it is still among them. */
function offer(select, choices) {
  const chosen = select.value;
  if ([...select.options].map(({ text }) => text).join() === choices.map(([text]) => text).join()) return;
  select.replaceChildren(...choices.map(([text, value]) => new Option(text, value, false, `${value}` === chosen)));
}

function setState(state) {
  byId("state").dataset.state = state;
  byId("state").textContent = STATES[state];
}

function showTrouble(text = "") {
  byId("trouble").textContent = text;
  byId("trouble").hidden = !text;
}

async function reporting(work) {
  try {
    await work();
  } catch (error) {
    if (!(error instanceof Outdated || error.name === "AbortError")) showTrouble(error.message);
  }
}

async function openSource(file) {
  await upload("source", file);
  [good, pageNumber] = [null, 0];
  controls.values = { ...controls.values, pages: "", password: "" };
  hasNewOptions = true;
  viewer.fit();
}

async function loadPreset(file) {
  controls.values = { password: controls.values.password, ...(await upload("preset", file)).values };
  optionsChanged();
}

async function download() {
  byId("download").disabled = true;
  await reporting(async () => saveAs(await ask("download", { message: good }), "dots"));
  byId("download").disabled = false;
}

async function copyCommand() {
  await navigator.clipboard.writeText(byId("command").textContent);
  byId("copy").textContent = "Copied";
  setTimeout(() => (byId("copy").textContent = "Copy"), 1200);
}

function compare() {
  byId("divide").hidden = byId("compare").value !== "slider";
  viewer.compare(byId("compare").value, byId("divide").value / 100);
}

function takeDrops() {
  const mark = (isOver) => document.body.classList.toggle("is-dropping", isOver);
  addEventListener("dragover", (event) => {
    event.preventDefault();
    mark(true);
  });
  addEventListener("dragleave", () => mark(false));
  addEventListener("drop", (event) => {
    event.preventDefault();
    mark(false);
    const [file] = event.dataTransfer.files;
    if (file) reporting(() => (file.name.endsWith(".toml") ? loadPreset(file) : openSource(file)));
  });
}

async function start() {
  const { groups, values, usualMethod } = await (await ask("setup")).json();
  const built = new Controls(byId("controls"), groups, optionsChanged);
  built.usualMethod = usualMethod;
  built.values = values;
  controls = built;
  const clicks = {
    "zoom-in": () => viewer.zoomBy(2),
    "zoom-out": () => viewer.zoomBy(0.5),
    fit: () => viewer.fit(),
    actual: () => viewer.zoomBy(1 / viewer.scale),
    open: () => chooseFile((file) => reporting(() => openSource(file))),
    "load-preset": () => chooseFile((file) => reporting(() => loadPreset(file))),
    "save-preset": async () => saveAs(await ask("preset", { message: good }), "preset.toml"),
    reset: () => {
      controls.values = values;
      optionsChanged();
    },
    copy: copyCommand,
    download,
  };
  for (const [id, action] of Object.entries(clicks)) byId(id).onclick = () => reporting(action);
  byId("compare").oninput = byId("divide").oninput = compare;
  byId("layer").oninput = () => refresh();
  byId("page").oninput = () => {
    pageNumber = Number(byId("page").value);
    optionsChanged();
  };
  takeDrops();
  optionsChanged();
}

reporting(start);
