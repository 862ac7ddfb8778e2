// Draws figures in the page's palette. The figures themselves carry no colours.
"use strict";

function paletteColour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

function chartTemplate(round) {
  const [ink, muted, rule, card] = ["ink", "muted", "rule", "card"].map(paletteColour);
  const size = 0.8125 * parseFloat(getComputedStyle(document.documentElement).fontSize);
  const axis = { gridcolor: rule, linecolor: muted, zerolinecolor: muted, automargin: true };
  const titled = { ...axis, title: { standoff: 6, font: { color: muted, size } }, ticklabelstandoff: 3, minorloglabels: "none" };
  return {
    layout: {
      font: { family: "system-ui, sans-serif", size, color: ink },
      colorway: [1, 2, 3, 4, 5, 6].map((n) => paletteColour(`series-${n}`)),
      paper_bgcolor: "rgba(0,0,0,0)",
      plot_bgcolor: "rgba(0,0,0,0)",
      margin: round ? { l: 48, r: 48, t: 28, b: 28 } : { l: 8, r: 12, t: 8, b: 8 },
      xaxis: titled,
      yaxis: titled,
      legend: { orientation: "h", x: 0, xref: "container", y: 1, yref: "container", yanchor: "top" },
      hoverlabel: { bgcolor: card, bordercolor: muted, font: { color: ink } },
      polar: { bgcolor: "rgba(0,0,0,0)", angularaxis: axis, radialaxis: { ...axis, showline: false } },
      coloraxis: {
        colorscale: ["low", "middle", "high"].map((name, i) => [i / 2, paletteColour(`heat-${name}`)]),
        colorbar: { outlinewidth: 0, orientation: "h", y: -0.2, len: 0.8 },
      },
      shapedefaults: { line: { color: muted, width: 1, dash: "dash" } },
      sliderdefaults: { bgcolor: rule, activebgcolor: muted, bordercolor: muted, tickcolor: muted, pad: { t: 30, l: 26 } },
      dragmode: false,
    },
    data: {
      contour: [{ fillcolor: paletteColour("land"), line: { color: muted, width: 1 } }],
      scatterpolar: [{ marker: { size: 15, color: ink, line: { color: card, width: 3 } }, textfont: { size: 15, weight: 700 } }],
    },
  };
}

let loading = null;

// Starting plotly takes seconds on a slow computer, so the fleet page shows its words first.
function loadPlotly() {
  loading ??= new Promise((onload, reject) => {
    const onerror = () => reject((loading = null));
    const script = Object.assign(document.createElement("script"), { src: document.getElementById("plotly").href, onload, onerror });
    setTimeout(() => document.head.append(script), 100);
  });
  return loading;
}

async function drawChart(element, figure, options = {}) {
  if (!window.Plotly) await loadPlotly();
  const layout = { ...figure.layout, template: chartTemplate("polar" in figure.layout) };
  // A trace may name one of the palette's colours.
  const data = figure.data.map((trace) => {
    const color = trace.meta?.colour && paletteColour(trace.meta.colour);
    return color ? { ...trace, line: { ...trace.line, color }, marker: { ...trace.marker, color }, ...(trace.fill && { fillcolor: paletteColour("land") }) } : trace;
  });
  // Even in a document, a slider must move.
  const config = { displayModeBar: false, responsive: true, ...options, ...(figure.frames && { staticPlot: false }) };
  await Plotly.react(element, { data, layout, config, frames: figure.frames });
  // A point may name a place on the page, such as a ship's own.
  if (data.some((trace) => trace.customdata)) {
    element.removeAllListeners("plotly_click");
    element.on("plotly_click", ({ points: [point] }) => point.customdata && (location.hash = point.customdata));
  }
}

function drawCharts(root, options) {
  const charts = [...root.querySelectorAll("[data-figure]")];
  return Promise.all(charts.map((chart) => drawChart(chart, JSON.parse(chart.dataset.figure), options)));
}
