// The charts of the view "Now": one gauge's last day, last four hours and last five minutes.
import { byId, request, setText } from "./page.js";

const TREND_MS = 10000;
// A replay moves on faster than the clock.
const TREND_OF_SAMPLES_MS = 300000;
const SPANS = { "trend-day": [24, 6], "trend-watch": [4, 1] };

let asked = { at: -Infinity };
let latest = null;
let drawing = false;

const level = (y, line = {}) => ({ type: "line", xref: "paper", x0: 0, x1: 1, y0: y, y1: y, line });
const show = (id, shown) => (byId(id).style.visibility = shown ? "" : "hidden");

async function drawTrace(name, gauge) {
  show("trace", gauge.stale === false);
  if (gauge.stale !== false) return;
  const trace = await (await request("api/trace", { query: { gauge: name }, timeout: 5000 })).json();
  const side = gauge.permissible_mpa?.filter((limit) => trace.stress_mpa.some((stress) => stress / limit > 0.25)) ?? [];
  await drawChart(byId("trace"), {
    data: [{ type: "scatter", mode: "lines", x: trace.seconds.map((s) => s / 60), y: trace.stress_mpa, line: { width: 1.5 }, hoverinfo: "skip" }],
    layout: {
      xaxis: { range: [-5, 0.3], tickvals: [-4, -2, 0], ticktext: ["−4 min", "−2 min", "now"], zeroline: false },
      shapes: side.map((y) => level(y, { color: paletteColour("alarm") })),
      annotations: side.map((y) => ({ xref: "paper", x: 0, y, text: "permissible", showarrow: false, yanchor: y > 0 ? "top" : "bottom" })),
    },
  });
}

function trendFigure({ is_share, peaks, block_peaks, next_hour, waves_m }, now, hours, step) {
  const scale = is_share ? 100 : 1;
  // Over a day, the bars are whole half hours, so that the last hours do not look calmer than they were.
  const bars = hours > 4 ? block_peaks : peaks.filter(([, end]) => end > -hours);
  const colour = (peak) => paletteColour(is_share && peak >= now.alarm_ratio ? "alarm" : is_share && peak >= now.warning_ratio ? "warning" : "calm");
  const data = [{
    type: "bar", name: "Peak", x: bars.map(([start, end]) => (start + end) / 2), width: bars.map(([start, end]) => 0.88 * (end - start)),
    y: bars.map((bar) => scale * bar[2]), marker: { color: bars.map((bar) => colour(bar[2])) }, hoverinfo: "skip",
  }];
  if (next_hour) {
    const [expected, low, high] = next_hour.map((each) => scale * each);
    data.push(
      { type: "bar", name: "Range", x: [0.5], width: [1], base: [low], y: [high - low], marker: { color: paletteColour("muted"), opacity: 0.3 }, hoverinfo: "skip" },
      { type: "scatter", name: "Expected", mode: "lines", x: [0, 1], y: [expected, expected], line: { color: paletteColour("ink"), width: 3 }, hoverinfo: "skip" },
    );
  }
  const tickvals = Array.from({ length: hours / step + 1 }, (_, i) => -i * step);
  const top = 1.05 * scale * Math.max(is_share ? 1.1 * now.alarm_ratio : 1, next_hour?.[2] ?? 0, ...peaks.map((each) => each[2]));
  const layout = {
    showlegend: false, barmode: "overlay",
    xaxis: { range: [-hours, 1.04 + hours / 16], tickvals: hours > 4 ? tickvals : [...tickvals, 1], ticktext: [...tickvals.map((h) => (h ? `−${-h} h` : "now")), "+1 h"], tickangle: 0 },
    yaxis: { range: [0, top], ticksuffix: is_share ? " %" : "" },
    shapes: is_share ? [level(100 * now.warning_ratio, { color: paletteColour("warning"), dash: "dot" }), level(100 * now.alarm_ratio, { color: paletteColour("alarm") })] : [],
  };
  if (hours > 4 && waves_m.length) {
    data.push({ type: "scatter", name: "Waves", mode: "lines", yaxis: "y2", x: waves_m.map(([h]) => h), y: waves_m.map(([, m]) => m), line: { color: paletteColour("ink"), width: 1.5 }, hoverinfo: "skip" });
    layout.yaxis2 = { overlaying: "y", side: "right", range: [0, Math.max(12, ...waves_m.map(([, m]) => 1.05 * m))], ticksuffix: " m", tickmode: "linear", dtick: 3, showgrid: false, automargin: true };
  }
  return { data, layout };
}

async function drawTrends(name, now) {
  const { stale, next_hour_ratio, next_hour_mpa } = now.gauges[name];
  // The next hour's mark must not lag behind its figure above.
  const ahead = Math.round(next_hour_ratio == null ? next_hour_mpa : 100 * next_hour_ratio);
  const wanted = { name, limits: now.limits, stale, ahead, palette: document.documentElement.dataset.palette };
  const isOld = performance.now() - asked.at > TREND_MS || Math.abs(Date.parse(now.time) - asked.time) > TREND_OF_SAMPLES_MS;
  if (!isOld && asked.wanted === JSON.stringify(wanted)) return;
  asked = { at: performance.now(), time: Date.parse(now.time), wanted: JSON.stringify(wanted) };
  latest = await request("sheets/trend", { query: { gauge: name }, timeout: 8000 }).then((response) => response.json(), () => null);
  if (latest && now.gauges[name].stale) latest.trend.next_hour = null;
  for (const [id, span] of Object.entries(SPANS)) {
    show(id, latest);
    if (latest) await drawChart(byId(id), trendFigure(latest.trend, now, ...span));
  }
}

// The design life that the last day has used, and the gauge.
export const lastDay = (now) => (now.stale ? null : latest?.fatigue);

export async function showTrends(name, now) {
  const unit = now.gauges[name].permissible_mpa ? "" : " [MPa]";
  setText(byId("trend-day-title"), `${name}: 24 hours' peaks${unit} and waves`);
  if (now.stale) {
    asked = { at: -Infinity };
    for (const id of ["trace", ...Object.keys(SPANS)]) show(id, false);
  }
  if (drawing || now.stale) return;
  drawing = true;
  await Promise.allSettled([drawTrace(name, now.gauges[name]).catch(() => show("trace", false)), drawTrends(name, now)]);
  drawing = false;
}

// The banner comes and goes, and takes its room from the charts.
const resizing = new ResizeObserver((changed) => changed.forEach(({ target }) => target.data && target.offsetParent && Plotly.Plots.resize(target)));
for (const id of ["trace", ...Object.keys(SPANS)]) resizing.observe(byId(id));
