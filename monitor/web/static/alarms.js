// The banner over every view, and the list of alarms.
import { attempt, byId, make, minute, onKey, request, setText } from "./page.js";
import { beep, sound } from "./sound.js";

export const MARKS = { warning: "▲ Warning", alarm: "◆ ALARM" };

let board = { alarms: [] };
let listed = null;
let lost = false;
let lossSilenced = false;

const ids = (alarms) => alarms.map((alarm) => alarm.id);
const unseen = () => board.alarms.filter((alarm) => alarm.state !== "acknowledged");
const sounding = () => board.alarms.filter((alarm) => alarm.sounds);

function words(alarm) {
  const silenced = alarm.silenced_until && `silenced until ${alarm.silenced_until.slice(11, 16)} UTC`;
  const state = [alarm.state === "acknowledged" && alarm.state, silenced].filter(Boolean).join(", ");
  const mark = alarm.state === "returned" ? `Past ${alarm.level}` : MARKS[alarm.level];
  const text = alarm.text.replace(/ (%|MPa)/g, "\u00a0$1");
  return `${mark}${alarm.gauge ? ` at ${alarm.gauge}` : ""}: ${text}${state && `; ${state}`}`;
}

function act(path, body) {
  return attempt(async () => {
    const signed = { user: byId("user").value || null, note: byId("note").value || null };
    showAlarms(await (await request(`api/${path}`, { body: { ...body, ...signed }, timeout: 10000 })).json());
    byId("note").value = "";
  });
}

const acknowledge = (alarms) => alarms.length && act("alarms/acknowledge", { ids: ids(alarms) });
const silence = (alarms, minutes) => alarms.length && act("alarms/silence", { ids: ids(alarms), minutes });

function row(alarm) {
  const text = make("span", {}, words(alarm), make("small", {}, `Since ${minute(alarm.since)} UTC.${alarm.missed ? ` Before that, unacknowledged: ${alarm.missed}.` : ""}`));
  const item = make("li", { className: `banner ${alarm.level} ${alarm.state}` }, text);
  const button = (textContent, onclick) => item.append(make("button", { type: "button", id: `${textContent}-${alarm.id}`, textContent, onclick }));
  if (alarm.state !== "acknowledged") button("Acknowledge", () => acknowledge([alarm]));
  if (alarm.state === "raised") button("Silence", () => silence([alarm], Number(byId("minutes").value)));
  return item;
}

export function showAlarms(latest) {
  board = latest;
  lost = lossSilenced = false;
  const { alarms } = board;
  const [top] = alarms;
  byId("banner").hidden = !top;
  byId("banner").className = top ? `banner ${top.level} ${top.state}` : "";
  setText(byId("banner-text"), top ? words(top) : "");
  setText(byId("more"), `+${alarms.length - 1} more`);
  byId("more").hidden = alarms.length < 2;
  byId("acknowledge").hidden = !top || top.state === "acknowledged";
  byId("silence").hidden = !sounding().length;
  byId("acknowledge-all").disabled = !unseen().length;
  setText(byId("swap-limits"), `Use the ${board.limits === "sea" ? "harbour" : "sea"} limits`);
  sound(["alarm", "warning"].find((level) => sounding().some((alarm) => alarm.level === level)) ?? null);

  if (listed !== (listed = JSON.stringify(alarms))) {
    const focus = document.activeElement.id;
    byId("standing").replaceChildren(...(alarms.length ? alarms.map(row) : [make("li", {}, "✓ There are none.")]));
    if (focus) byId(focus)?.focus({ preventScroll: true });
  }
}

// Nobody else can tell the officer that the monitor has gone, so the page sounds by itself.
export function showLoss() {
  lost = true;
  byId("banner").hidden = byId("silence").hidden = lossSilenced;
  byId("banner").className = "banner warning raised";
  setText(byId("banner-text"), `${MARKS.warning}: the alarms cannot reach this page`);
  byId("acknowledge").hidden = byId("more").hidden = true;
  byId("standing").replaceChildren(make("li", {}, "Unknown."));
  listed = null;
  sound(lossSilenced ? null : "warning");
}

byId("acknowledge").onclick = () => acknowledge(board.alarms.slice(0, 1));
byId("silence").onclick = () => {
  if (!lost) return silence(sounding(), 10);
  lossSilenced = true;
  setTimeout(() => (lossSilenced = false), 600000);
  showLoss();
};
byId("acknowledge-all").onclick = () => acknowledge(unseen());
byId("swap-limits").onclick = () => act("limits", { limits: board.limits === "sea" ? "harbour" : "sea" });
byId("test-sound").onclick = () => beep("alarm");
onKey({ a: () => byId("acknowledge").click(), s: () => byId("silence").click() });
