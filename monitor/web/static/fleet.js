// The fleet page: the ranking, or the ship that the address names.
import { byId, offerReport, pause, setTrouble, Sheets } from "./page.js";

const sheets = new Sheets(byId("sheets"), 10000);
const asked = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

function show() {
  const { vessel, gauge } = asked();
  byId("ranking").hidden = Boolean(vessel);
  byId("report").hidden = !vessel;
  byId("home").ariaCurrent = vessel ? null : "page";
  document.title = `${vessel ?? "Fleet"}: hull-monitor`;
  if (vessel) sheets.show("sheets/ship", { vessel, gauge });
  else sheets.show("sheets/fleet", { order: byId("order").value, find: byId("find").value });
}

async function watchService() {
  for (;;) {
    const trouble = await fetch("readyz", { signal: AbortSignal.timeout(15000) }).then(
      async (response) => (response.ok ? "" : `✕ No ship can get through. Fault in the ${await response.text()}`),
      () => "✕ NO CONNECTION to the shore service.",
    );
    setTrouble("link", trouble);
    await pause(10000);
  }
}

addEventListener("hashchange", show);
byId("ranking").oninput = show;
byId("ranking").onsubmit = (event) => event.preventDefault();
offerReport(() => ({ vessel: asked().vessel }));
show();
watchService();
