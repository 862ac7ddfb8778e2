// The view "Loading": each gauge's still-water stress beside the loading computer's.
import { MARKS } from "./alarms.js";
import { beside, mpa } from "./now.js";
import { attempt, byId, make, minute, request, setText } from "./page.js";

let listed = null;

const moment = (knm) => `${Math.abs(Number(knm.toPrecision(3))).toLocaleString("en")} kN·m ${knm < 0 ? "sagging" : "hogging"}`;

function zero(gauge, stress) {
  const question = `Set the still-water stress of ${gauge} to ${stress} MPa? Do so only if the loading computer has the ship's true loading. The audit log records it.`;
  if (confirm(question)) attempt(() => request("api/zero", { body: { gauge, user: byId("user").value || null }, timeout: 30000 }));
}

function figures([name, { calculated_mpa, calculated_knm, measured_mpa, measured_knm, withheld }], limit) {
  const calculated = [mpa(calculated_mpa), moment(calculated_knm)];
  if (measured_mpa === null) return { name, calculated, withheld };
  const difference = measured_mpa - calculated_mpa;
  return { name, calculated, measured: [mpa(measured_mpa), moment(measured_knm)], difference: mpa(Math.sign(difference) * beside(Math.abs(difference), [limit])), parted: Math.abs(difference) >= limit };
}

function build({ name, calculated, measured, withheld }) {
  const cell = (className) => make("td", { className }, make("span"), make("small", { className: "muted" }));
  const offer = make("button", { type: "button", textContent: "Use as the zero", onclick: () => zero(name, calculated[0]) });
  const rest = measured ? [cell("number"), cell("number parted"), make("td", {}, offer)] : [make("td", { colSpan: 3, className: "muted" }, `Not compared: ${withheld}.`)];
  return make("tr", {}, make("td", { className: "words" }, name), cell("number"), ...rest);
}

export function showLoading(now) {
  const entries = Object.entries(now.still_water);
  const rows = entries.map((entry) => figures(entry, now.still_water_limit_mpa));
  setText(byId("loaded"), entries.length ? `The loading computer's figures are of ${minute(entries[0][1].time)} UTC.` : "There are no figures to compare.");
  // A row is built again only when its form changes, so that its button can be pressed.
  if (listed !== (listed = JSON.stringify(rows.map((row) => [row.name, row.calculated, row.withheld])))) byId("compared").replaceChildren(...rows.map(build));
  rows.forEach(({ calculated, measured, difference, parted }, i) => {
    const row = byId("compared").children[i];
    row.dataset.level = parted ? "warning" : "";
    (measured ? [calculated, measured, [difference, parted ? MARKS.warning : ""]] : [calculated]).forEach(([stress, remark], column) => {
      const [value, small] = row.children[column + 1].children;
      setText(value, `${stress} MPa`);
      setText(small, remark);
    });
  });
}
