// The view "Now": each gauge against its limit, and the sea.
import { MARKS } from "./alarms.js";
import { byId, make, setText } from "./page.js";
import { lastDay, showTrends } from "./trends.js";

const FULL_BAR = 1.25;
const HEALTH = { degraded: "? Noisy", faulty: "✕ Faulty", silent: "✕ No data", no_data: "✕ No data" };
const NONE = "–";

// Rounded, but never across a limit: 99.6 is 99 where the limit is 100. As `beside` in text.py.
export function beside(value, limits, places = 0) {
  const scale = 10 ** places;
  const side = (shown, limit) => (shown >= limit === value >= limit ? shown : (Math.ceil(limit * scale - 1e-6) - (value < limit)) / scale);
  return limits.reduce(side, Math.round(value * scale) / scale);
}

const percent = (ratio, now) => `${(100 * beside(ratio, [now.warning_ratio, now.alarm_ratio, 1], 2)).toFixed(0)} %`;
export const mpa = (stress) => `${stress < 0 ? "−" : "+"}${Math.abs(stress).toFixed(0)}`;
const along = (ratio) => `${(100 * Math.min(Math.max(ratio, 0), FULL_BAR)) / FULL_BAR}%`;

let cards = new Map();
let chosen = null;
let traced = null;

function build(now, names) {
  const places = names.map((name) => now.gauges[name].x_m);
  const length = now.length_m ?? 1.25 * Math.max(1, ...places);
  const groups = new Map();
  cards = new Map();
  names.forEach((name, i) => {
    const card = byId("card").content.firstElementChild.cloneNode(true);
    card.querySelector(".badge").textContent = i + 1;
    card.querySelector(".id").textContent = card.dataset.gauge = name;
    card.onclick = () => (chosen = name);
    const column = make("span", { className: "column" }, make("span", { className: "well" }, make("i"), make("u")), String(i + 1));
    cards.set(name, { card, column });
    if (places[i] === null) return;
    const place = Math.round((20 * Math.min(places[i], length)) / length) * 5;
    if (!groups.has(place)) groups.set(place, make("span", { className: "place" }));
    groups.get(place).style.left = `${3 + 0.94 * place}%`;
    groups.get(place).append(column);
  });
  byId("gauges").replaceChildren(...[...cards.values()].map(({ card }) => card));
  byId("gauges").classList.toggle("many", names.length > 10);
  byId("places").replaceChildren(...groups.values());
  byId("hull").hidden = !groups.size;
}

function showGauge({ card, column }, gauge, now) {
  const part = (name) => card.querySelector(name);
  const [measured, limited] = [gauge.peak_mpa != null, gauge.ratio != null];
  card.dataset.level = column.dataset.level = measured ? (gauge.level ?? "") : "unknown";
  setText(part(".value"), limited ? percent(gauge.ratio, now) : measured ? `${mpa(gauge.peak_mpa)} MPa` : NONE);
  part(".value").classList.toggle("absolute", measured && !limited);
  setText(part(".state"), MARKS[gauge.level] ?? HEALTH[gauge.health] ?? (measured && !limited ? "No limit set" : ""));
  setText(part(".detail"), measured ? `still ${mpa(gauge.still_water_mpa)}, waves ${mpa(gauge.wave_mpa)} MPa` : NONE);
  part(".bar").style.visibility = limited ? "" : "hidden";
  part(".still").style.width = along(gauge.still_water_ratio);
  part(".wave").style.width = along(gauge.ratio);
  part(".warn").style.left = along(now.warning_ratio);
  part(".limit").style.left = column.querySelector("u").style.bottom = along(now.alarm_ratio);
  part("b").hidden = gauge.next_hour_ratio == null;
  part("b").style.left = along(gauge.next_hour_ratio);
  column.querySelector("i").style.height = along(gauge.ratio ?? 0);
}

function showMotions(now) {
  const motions = Object.entries(now.motions);
  const row = byId("motions");
  row.hidden = !motions.length;
  if (row.children.length !== motions.length) row.replaceChildren(...motions.map(() => byId("motion-card").content.firstElementChild.cloneNode(true)));
  motions.forEach(([name, { peak, unit, limit, ratio, level, health }], i) => {
    const card = row.children[i];
    const share = ratio == null ? "" : `${percent(ratio, now)} of limit`;
    const shown = (places) => beside(peak, limit ? [limit] : [], places).toFixed(places);
    card.dataset.motion = name;
    card.dataset.level = peak == null ? "unknown" : (level ?? "");
    setText(card.querySelector(".name"), name);
    setText(card.querySelector(".value"), peak == null ? NONE : unit === "°" ? `${shown(1)}°` : `${shown(2)} ${unit}`);
    setText(card.querySelector(".state"), [MARKS[level] ?? HEALTH[health], share].filter(Boolean).join(", "));
  });
}

function largest(gauges, key) {
  const known = gauges.filter(([, gauge]) => gauge[key] != null);
  return known.sort(([, a], [, b]) => Math.abs(b[key]) - Math.abs(a[key]))[0] ?? [];
}

function fact(id, value, remark = "") {
  byId(id).replaceChildren(value ?? NONE, make("small", { className: "muted" }, value == null ? "" : ` ${remark}`));
}

function showFacts(now) {
  const { hs_m, tp_s, wave_heading_deg, speed_kn, heading_deg } = now.present;
  const gauges = Object.entries(now.gauges);
  const sensors = [...gauges, ...Object.entries(now.motions)];
  const [nearest, limited] = largest(gauges, "next_hour_ratio");
  const [highest, free] = largest(gauges, "next_hour_mpa");
  if (limited) fact("next", percent(limited.next_hour_ratio, now), `${mpa(limited.next_hour_mpa)} MPa, ${nearest}`);
  else fact("next", free && `${mpa(free.next_hour_mpa)} MPa`, highest);
  const [used, weld] = lastDay(now) ?? [];
  fact("used", used, `of design life, at ${weld}`);
  fact("slams", largest(sensors, "recent_slams")[1]?.recent_slams.toFixed(0), "in the last 30 minutes");
  const details = [tp_s && `${tp_s.toFixed(0)} s`, wave_heading_deg != null && `${wave_heading_deg.toFixed(0)}° off the bow`];
  fact("waves", hs_m == null ? null : `${hs_m.toFixed(1)} m`, details.filter(Boolean).join(", "));
  fact("speed", speed_kn == null ? null : `${speed_kn.toFixed(1)} kn`, heading_deg == null ? "" : `heading ${heading_deg.toFixed(0).padStart(3, "0")}°`);
  const failing = sensors.filter(([, gauge]) => gauge.health !== "ok").map(([name]) => name);
  const known = gauges.some(([, gauge]) => gauge.health);
  fact("sensors", known ? `${failing.length ? "✕" : "✓"} ${sensors.length - failing.length} of ${sensors.length}` : null, failing.length === 1 ? `working; not ${failing[0]}` : "working");
}

export function showNow(now) {
  const place = (name) => now.gauges[name].x_m ?? Number.MAX_VALUE;
  const names = Object.keys(now.gauges).sort((a, b) => place(a) - place(b));
  const layout = JSON.stringify([now.length_m, names.map((name) => [name, place(name)])]);
  if (byId("gauges").dataset.layout !== layout) build(now, names);
  byId("gauges").dataset.layout = layout;
  for (const [name, gauge] of Object.entries(now.gauges)) showGauge(cards.get(name), gauge, now);
  setText(byId("limits"), `${now.limits === "sea" ? "at sea" : "in harbour"}${now.limits_by_hand ? " (chosen by hand)" : ""}`);
  showMotions(now);
  showFacts(now);

  // The charts follow the worst gauge, but do not hop between two that are alike.
  const size = (name) => now.gauges[name]?.ratio ?? Math.abs(now.gauges[name]?.peak_mpa ?? 0) / 1e4;
  const worst = names.reduce((a, b) => (size(b) > size(a) ? b : a));
  traced = chosen in now.gauges ? chosen : size(worst) > 1.25 * size(traced) || !(traced in now.gauges) ? worst : traced;
  for (const [name, { card }] of cards) card.setAttribute("aria-pressed", name === traced);
  showTrends(traced, now);
}

// What is left of the last answer once the connection has gone: the gauges, without a figure.
export function blank(now) {
  const gauges = Object.entries(now.gauges).map(([name, { x_m }]) => [name, { x_m }]);
  const motions = Object.keys(now.motions).map((name) => [name, {}]);
  return { ...now, stale: true, present: {}, gauges: Object.fromEntries(gauges), motions: Object.fromEntries(motions), still_water: {} };
}
