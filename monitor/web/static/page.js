// What the bridge display and the fleet page share: requests, the palette and sheets.

export const byId = (id) => document.getElementById(id);
export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
export const minute = (time) => time.slice(0, 16).replace("T", " ");

// Only a real change touches the page, so a screen reader hears each message once.
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

export function duration(seconds) {
  const [size, unit] = [[86400, "days"], [3600, "h"], [60, "min"]].find(([s]) => seconds >= 2 * s) ?? [1, "s"];
  return `${Math.floor(seconds / size)} ${unit}`;
}

const troubles = new Map();

export function setTrouble(source, text) {
  troubles.set(source, text);
  const shown = [...troubles.values()].filter(Boolean).join(" ");
  setText(byId("trouble"), shown);
  byId("trouble").hidden = !shown;
}

export class Refusal extends Error {}

let signingIn = null;

function signIn() {
  const dialog = byId("sign-in");
  signingIn ??= new Promise((resolve) => {
    dialog.returnValue = "";
    dialog.onclose = () => {
      if (dialog.returnValue) localStorage.setItem("token", byId("token").value.replace(/[^!-~]/g, ""));
      byId("token").value = "";
      signingIn = null;
      resolve(Boolean(dialog.returnValue));
    };
    dialog.showModal();
  });
  return signingIn;
}

export async function request(path, { query = {}, body, timeout = 60000 } = {}) {
  const given = Object.entries(query).filter(([, value]) => value != null && value !== "");
  const isJson = body && !(body instanceof FormData);
  for (;;) {
    const token = localStorage.getItem("token");
    const response = await fetch(given.length ? `${path}?${new URLSearchParams(given)}` : path, {
      method: body ? "POST" : "GET",
      body: isJson ? JSON.stringify(body) : body,
      headers: { ...(isJson && { "Content-Type": "application/json" }), ...(token && { Authorization: `Bearer ${token}` }) },
      signal: AbortSignal.timeout(timeout),
    });
    if (response.ok) return response;
    if (response.status === 401 && (await signIn())) continue;
    const answer = await response.json().catch(() => ({}));
    throw new Refusal(answer.detail ?? `error ${response.status}`);
  }
}

// Runs what the user asked for, and says so if it fails.
export async function attempt(action) {
  try {
    await action();
    setTrouble("action", "");
  } catch (error) {
    setTrouble("action", notDone(error));
    setTimeout(() => setTrouble("action", ""), 10000);
  }
}

const notDone = (error) => `Not done: ${error instanceof Refusal ? error.message : "no answer"}.`;

// The same for a form, which shows what the action returns, and cannot be sent twice meanwhile.
export async function send(form, meanwhile, action) {
  const show = (text, { refused = false, busy = false } = {}) => {
    setText(form.querySelector(".outcome"), text ?? "");
    form.querySelector(".outcome").classList.toggle("refused", refused);
    for (const button of form.querySelectorAll("button")) button.disabled = busy;
  };
  show(meanwhile, { busy: true });
  await action().then(show, (error) => show(notDone(error), { refused: true }));
}

export function onKey(keys) {
  document.addEventListener("keydown", (event) => {
    const typing = event.target.closest("input, select, dialog");
    if (!(typing || event.repeat || event.ctrlKey || event.altKey || event.metaKey)) keys[event.key]?.();
  });
}

// Keeps an element filled with the server's sheets. The server has escaped their text.
export class Sheets {
  #turn = 0;
  #html = null;

  constructor(element, leastMs) {
    Object.assign(this, { element, leastMs });
  }

  async show(path, query) {
    const turn = ++this.#turn;
    this.#fill(path ? '<p class="muted">Working…</p>' : "");
    while (path && turn === this.#turn) {
      const started = performance.now();
      const html = await request(path, { query }).then((response) => response.text(), failure);
      if (turn !== this.#turn) return;
      const costMs = performance.now() - started;
      this.#fill(html);
      await pause(Math.min(Math.max(this.leastMs, 20 * costMs), 60000));
    }
  }

  #fill(html) {
    if (html === this.#html) return;
    const { element } = this;
    const stops = () => [...element.querySelectorAll("a, [tabindex]")];
    const focus = stops().indexOf(document.activeElement);
    const scrolls = [...element.querySelectorAll(".table")].map((table) => table.scrollLeft);
    element.querySelectorAll("[data-figure]").forEach((chart) => window.Plotly?.purge(chart));
    element.innerHTML = this.#html = html;
    element.querySelectorAll(".table").forEach((table, i) => (table.scrollLeft = scrolls[i] ?? 0));
    stops()[focus]?.focus({ preventScroll: true });
    drawCharts(element);
  }
}

function failure(error) {
  const cause = error instanceof Refusal ? error.message : "there is no connection";
  return make("p", { className: "sheet headline", textContent: `Not available: ${cause}.` }).outerHTML;
}

export async function save(path, name, query) {
  const href = URL.createObjectURL(await (await request(path, { query })).blob());
  make("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

export function offerReport(query = () => ({})) {
  byId("report").onsubmit = (event) => {
    event.preventDefault();
    attempt(() => save("report", "hull-report.html", { ...Object.fromEntries(new FormData(event.target)), ...query() }));
  };
}

function namePalette() {
  byId("palette").textContent = document.documentElement.dataset.palette === "night" ? "Day" : "Night";
}

function swapPalette() {
  const root = document.documentElement.dataset;
  root.palette = root.palette === "night" ? "day" : "night";
  localStorage.setItem("palette", root.palette);
  namePalette();
  drawCharts(document);
  document.dispatchEvent(new Event("palette"));
}

namePalette();
byId("palette").onclick = swapPalette;
onKey({ n: swapPalette });
