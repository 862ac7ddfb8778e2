// The banner over every view, and the list of situations. The service ranks them and says what sounds.
import { attempt, byId, make, minute, onKey, request, setText } from "./page.js";
import { beep, sound } from "./sound.js";

export const MARKS = { warning: "▲ Warning", alarm: "◆ ALARM" };
const MOST_NAMED = 4;

let board = { situations: [], alarms: [] };
let listed = null;
let lost = false;
let lossSilenced = false;

const ids = (situations) => situations.flatMap((each) => each.ids);
const unseen = () => board.situations.filter((each) => each.unseen);
const sounding = () => board.situations.filter((each) => each.sounds);
const unbroken = (text) => text.replace(/ (%|MPa|kn)/g, "\u00a0$1");
const look = (each) => `banner ${each.level} ${each.sounds || (each.new && !each.past) ? "raised" : each.past ? "returned" : "acknowledged"}`;

// What is wrong, and under it what to do. Only a real change touches the page.
function say(element, headline, rest = "") {
  if (element.textContent !== headline + rest) element.replaceChildren(headline, make("small", {}, rest));
}

function tell(element, each) {
  const silenced = each.silenced_until && `Silenced until ${each.silenced_until.slice(11, 16)} UTC`;
  const state = !each.unseen ? "Acknowledged" : !each.new && "Much like one already acknowledged";
  const mark = each.past ? `${MARKS[each.level]}, now past` : MARKS[each.level];
  const [what, also] = (each.advice ? each.text.slice(0, -each.advice.length - 2) : each.text).split(/\. (Also: .*)/);
  say(element, unbroken(`${mark} – ${what}. `), unbroken([also, each.advice, state, silenced].filter(Boolean).map((part) => `${part}.`).join(" ")));
}

function act(path, body) {
  return attempt(async () => {
    const signed = { user: byId("user").value || null, note: byId("note").value || null };
    await request(`api/${path}`, { body: { ...body, ...signed }, timeout: 10000 });
    byId("note").value = "";
  });
}

const acknowledge = (situations) => situations.length && act("alarms/acknowledge", { ids: ids(situations) });
const silence = (situations, minutes) => situations.length && act("alarms/silence", { ids: ids(situations), minutes });

// A row is kept while its situation lasts, so that its buttons can be pressed while its figures change.
function row(subject) {
  const own = () => board.situations.filter((each) => each.subject === subject);
  const button = (textContent, onclick) => make("button", { type: "button", textContent, onclick });
  const text = make("div", {}, make("p"), make("details", {}, make("summary"), make("ul")));
  return make("li", {}, text, button("Acknowledge", () => acknowledge(own())), button("Silence", () => silence(own(), Number(byId("minutes").value))));
}

function fill(item, each) {
  const alarms = board.alarms.filter((alarm) => each.ids.includes(alarm.id));
  const lines = alarms.map((alarm) => `${alarm.gauge ?? "Ship"}: ${unbroken(alarm.text)}${alarm.state === "returned" ? "; now past" : ""}${alarm.missed ? `. Before that: ${unbroken(alarm.missed)}` : ""}`);
  const [acknowledging, silencing] = item.querySelectorAll("button");
  item.className = look(each);
  tell(item.querySelector("p"), each);
  setText(item.querySelector("summary"), `Since ${minute(each.since)} UTC; ${alarms.length} alarm${alarms.length > 1 ? "s" : ""}`);
  if (item.querySelector("ul").textContent !== lines.join("")) item.querySelector("ul").replaceChildren(...lines.map((line) => make("li", {}, line)));
  acknowledging.hidden = !each.unseen;
  silencing.hidden = !each.sounds;
}

export function showAlarms(latest) {
  board = latest;
  lost = lossSilenced = false;
  const { situations } = board;
  const [top, ...others] = situations;
  byId("banner").hidden = !top;
  byId("banner").className = top ? look(top) : "";
  if (top) tell(byId("banner-text"), top);
  else say(byId("banner-text"), "");
  const names = others.slice(0, MOST_NAMED).map((each) => `${MARKS[each.level][0]}\u00a0${each.subject.replace("_", "\u00a0")}`);
  setText(byId("more"), `+\u00a0${names.join(" ")}${others.length > MOST_NAMED ? ` +${others.length - MOST_NAMED}` : ""}`);
  byId("more").hidden = !others.length;
  byId("acknowledge").hidden = !top?.unseen;
  byId("silence").hidden = !sounding().length;
  byId("acknowledge-all").disabled = !unseen().length;
  setText(byId("swap-limits"), `Use the ${board.limits === "sea" ? "harbour" : "sea"} limits`);
  sound(["alarm", "warning"].find((level) => situations.some((each) => each.sounds === level)) ?? null);

  const subjects = situations.map((each) => each.subject);
  if (listed !== (listed = subjects.join())) byId("standing").replaceChildren(...(top ? subjects.map(row) : [make("li", {}, "✓ There are none.")]));
  situations.forEach((each, i) => fill(byId("standing").children[i], each));
}

// Nobody else can tell the officer that the monitor has gone, so the page sounds by itself.
export function showLoss() {
  lost = true;
  byId("banner").hidden = byId("silence").hidden = lossSilenced;
  byId("banner").className = "banner warning raised";
  say(byId("banner-text"), `${MARKS.warning} – The alarms cannot reach this page`);
  byId("acknowledge").hidden = byId("more").hidden = true;
  byId("standing").replaceChildren(make("li", {}, "Unknown."));
  listed = null;
  sound(lossSilenced ? null : "warning");
}

byId("acknowledge").onclick = () => lost || acknowledge(unseen().slice(0, 1));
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
